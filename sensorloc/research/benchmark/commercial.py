"""A model from only the data whose licence allows commercial use, beside one from all data at the same budget."""

from functools import partial

from sensorloc.research.benchmark.accuracy import real_groups, shares
from sensorloc.research.benchmark.bench import Bench
from sensorloc.research.benchmark.pages import markdown
from sensorloc.research.evaluation.method import Network


def tables(bench: Bench) -> dict[str, str]:
    def network(name: str) -> Network:
        return Network(bench.trained(name, bench.path("short").with_name(f"{name}.yaml")))

    rows = []
    for name, title in (("short", "All data"), ("commercial", "Data licensed for commercial use")):
        groups = real_groups(bench.outcomes(name, partial(network, name), lambda: bench.cases[::2]))
        rows.append([f"{title}: `configs/{name}.yaml`", *(" / ".join(shares(own)) for own in groups.values())])
    return {"commercial": markdown(("Unseen people, layout known / unknown", *groups), rows)}
