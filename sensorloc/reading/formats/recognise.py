"""Which format a file is in. Each format's `read` returns None for a file that is not its own."""

from collections.abc import Callable, Sequence
from pathlib import Path

from sensorloc.errors import InputError
from sensorloc.reading.channels import Channel
from sensorloc.reading.finding import foreign
from sensorloc.reading.formats import (
    actigraph_gt3x,
    actilife,
    activpal,
    apdm,
    apdm_hdf5,
    axivity,
    axivity_cwa,
    bids,
    c3d,
    cometa,
    delsys,
    device_motion,
    empatica,
    geneactiv,
    generic,
    headerless,
    matlab,
    metawear,
    movella_dot,
    mvn_excel,
    mvnx,
    noraxon,
    opensim_sto,
    parquet,
    phyphox,
    physics_toolbox,
    sensor_logger,
    sensorlog,
    shimmer,
    witmotion,
    xio,
    xsens_mt,
    yost,
)
from sensorloc.reading.tables import text
from sensorloc.reading.tables.table import Table

_FILE_READERS: tuple[Callable[[Path, bytes], list[Channel] | None], ...] = (
    apdm_hdf5.read,
    axivity_cwa.read,
    actigraph_gt3x.read,
    geneactiv.read,
    c3d.read,
    mvnx.read,
    mvn_excel.read,
    opensim_sto.read,
    bids.read,
)
_TABLE_READERS: tuple[Callable[[Table], list[Channel] | None], ...] = (
    actilife.read,
    geneactiv.read_csv,
    yost.read,
    cometa.read,
    movella_dot.read,
    xsens_mt.read,
    apdm.read,
    shimmer.read,
    metawear.read,
    xio.read,
    noraxon.read,
    delsys.read,
    witmotion.read,
    sensor_logger.read,
    sensorlog.read,
    physics_toolbox.read,
    phyphox.read,
    axivity.read,
    empatica.read,
    activpal.read,
    device_motion.read,
    headerless.read,
)


def read_file(path: Path, columns: str | Sequence[str] | None = None, variable: str | None = None) -> list[Channel]:
    """With `columns`, a table is read as the user names them, whatever its format."""
    if path.name in ("Annotation.csv", "Metadata.csv"):  # Sensor Logger's, and often empty
        raise text.Companion(f"{path}: it holds no samples.")
    start = text.first_bytes(path)
    if message := foreign.what_it_is(path, start):
        raise (InputError if "pointer" in message else text.NotSensorData)(message)
    if channels := parquet.read(path, start, columns) or matlab.read(path, start, columns, variable):
        return channels
    for read in _FILE_READERS:
        if (channels := read(path, start)) is not None:
            return channels
    table = Table(path)
    for read_table in () if columns else _TABLE_READERS:
        if (channels := read_table(table)) is not None:
            return channels
    return generic.read(table, columns)
