"""A simulated bench in a process of its own, for runs on real ports and the real clock."""

from contextlib import closing, contextmanager

from daq import open_run
from daq.plan import read_plan
from drivers import Link
from tests.support.commands import process, wait_for
from tests.support.plans import SECONDS, plan_text
from tests.support.rehearsals import AGELESS

LONG = AGELESS | {"stop.after": "1 h", "simulate.ovens": {"ramp": "500 K/s", "lag": "20 ms"}}


class Lab:
    def __init__(self, folder):
        self.folder, self.plan, self.path = folder, folder / "served.yaml", folder / "a.run"
        self.log = folder / "run.log"

    def daemon(self):
        return process("run", self.plan, "--run", self.path, log=self.log)

    def status(self):
        return open_run(self.path).status() if self.path.exists() else None

    def wait_for_readings(self, more=20):
        wanted = (self.status().readings if self.path.exists() else 0) + more
        wait_for(lambda: (s := self.status()) and s.readings >= wanted and s.cells[0].stress_h)

    def oven_is_running(self):
        spec = read_plan(self.plan).plan.instruments["oven"]
        with closing(Link(spec.address, spec.serial)) as link:
            oven = spec.family.build(link, spec.options)
            oven.connect()
            return oven.state().running


@contextmanager
def simulated(folder, changes=None, base=SECONDS):
    (folder / "plan.yaml").write_text(plan_text(base, changes))
    lab = Lab(folder)
    arguments = (folder / "plan.yaml", "--write", lab.plan, "--truth", folder / "truth.csv")
    with process("simulate", *arguments, log=folder / "simulate.log") as simulator:
        wait_for(lab.plan.exists)
        yield lab
        simulator.terminate()
        assert simulator.wait() == 0
