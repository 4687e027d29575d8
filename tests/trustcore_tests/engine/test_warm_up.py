import subprocess
import sys

SCRIPT = """
import sys
from trustcore import events
from trustcore.community import Community, warm_up
from trustcore.storage.jit import Kernel
from truststream.bench.workloads import Graph
from truststream.web import long_questions

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("trustcore")]
    found = (item for module in modules for item in vars(module).values())
    kernels = (item for item in found if isinstance(item, Kernel))
    return {(item.__name__, len(item.compiled.signatures)) for item in kernels}

warm_up()
long_questions.warm_up()
before, graph, community = compiled(), Graph.power_law(300), Community()
for batch in [graph.seeds(), *(next(graph.mixed(size, size)) for size in (1, 2000, 50, 500))]:
    community.apply(batch)
    community.window()
community.apply([events.erase("u3"), events.seed("u0", 0), events.vote("u1", "u2", -1)])
community.window()
Community.restore(community.settings, community.snapshot()).window()
long_questions.GetRings().answer(community)
long_questions.GetSuggestions().answer(community)
long_questions.GetPersonal(viewer="u1").answer(community)
long_questions.GetPersonal(viewer="u1", user=("u2", "u4")).answer(community)
print(sorted(compiled() - before))
"""


def test_nothing_is_left_to_compile_during_a_window():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[]\n", "")
