"""`pixeld bench`, and the cores that threads run on. Nothing here judges a time."""

import os
import re
import subprocess
from pathlib import Path

from lab import PIXELD, Lab, chain


class Bench(Lab):
    def test_every_contender_shows_frames_and_nothing_is_left_behind(self):
        report = subprocess.run([PIXELD, "bench", "--rounds", "1", "--seconds", "1"], check=True, text=True, timeout=120,
                                env=os.environ | {"TMPDIR": str(self.folder)}, stdout=subprocess.PIPE).stdout
        row = lambda title: [float(cell) for cell in re.findall(r" (\d[\d.]*)", report.split(title)[1].splitlines()[0])]
        for title, columns in ("CPU, % of a core", 3), ("Median latency, us", 3), ("Frames shown, %", 3), ("Pictures a frame", 1):
            self.assertEqual([figure > 0 for figure in row(title)], [True] * columns, report)
        self.assertEqual(list(self.folder.iterdir()), [])


class Cores(Lab):
    def cores(self, wrapper=()):
        node = self.node("", wrapper=wrapper)
        node.make_token()
        node.put("backup", ("version = 1\n" + chain("v") + chain("failed", chip="apa102").replace("virtual", "spi0")).encode())
        self.eventually(lambda: "failed on spi0 is dark" in (self.folder / "log").read_text(), True)
        threads = Path(f"/proc/{node.process.pid}/task").iterdir()
        return {(thread / "comm").read_text().strip(): os.sched_getaffinity(int(thread.name)) for thread in threads}

    def test_ingest_keeps_to_the_last_core_and_a_failed_device_keeps_off_it(self):
        every, cores = os.sched_getaffinity(0), self.cores()
        home = {max(every)}
        self.assertEqual((cores.pop("ingest"), cores.pop("out spi0")), (home, every - home or every))
        self.assertEqual([name for name, own in cores.items() if own != every], [])

    def test_without_the_priority_no_thread_is_tied_down(self):
        cores = self.cores(("prlimit", "--rtprio=0", "setpriv", "--bounding-set=-sys_nice"))
        self.assertIn("ingest", cores)
        self.assertEqual([name for name, own in cores.items() if own != os.sched_getaffinity(0)], [])
