"""Cometa's text export: a wide table with names such as `L.Shank_ImuAcc :X(g):`, beside those of the EMG."""

import re
from dataclasses import replace

from sensorloc.reading.channels import Channel
from sensorloc.reading.tables.columns import columns_of, names_of
from sensorloc.reading.tables.table import Table
from sensorloc.reading.tables.to_channels import Conventions, extract


def read(table: Table) -> list[Channel] | None:
    if not any(re.search(r"imuacc:[xyz]\(", name) for name in names_of(table)):
        return None
    columns = [c and replace(c, sensor=re.sub(r"(?i)[_ ]*imu$", "", c.sensor)) for c in columns_of(table)]
    return extract(table, columns, Conventions("Cometa", "g", "°/s"))
