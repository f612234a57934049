"""The Lorenz orbits in AUTO-07p, and the means to run any problem in it."""

import re
import subprocess
from pathlib import Path

COMMON = "NDIM=3, NTST=100, NCOL=4, IAD=3, ISW=1, IPLT=0, NBC=0, NINT=0, NMX=2000, NPR=2000, MXBF=0, ITMX=8, ITNW=7, \
NWTN=3, JAC=1, EPSL=1e-9, EPSU=1e-9, EPSS=1e-9, DSMIN=1e-8, IADS=1, NPAR=11, ILP=1, ISP=2, IID=0"


def compile_problem(folder: Path, source: str, *flags: str) -> None:
    objects = sorted(Path("/usr/lib/auto-07p/lib").glob("*.o"))
    files = [Path(__file__).with_name(source), *objects]
    subprocess.run(["gfortran", "-O3", "-fopenmp", *flags, *files, "-o", "problem"], cwd=folder, check=True)


def run_problem(folder: Path, constants: str) -> str:
    (folder / "fort.2").write_text(f"{constants}\n".replace(", ", "\n"))
    return subprocess.run(["./problem"], cwd=folder, check=True, capture_output=True, text=True).stdout


def own_clock(shown: str) -> float:
    """The time that a run reports, which leaves out its launch."""
    return float(re.findall(r"Total Time\s+(\S+)", shown)[0])


def last_row(folder: Path) -> list[str]:
    return (folder / "fort.7").read_text().splitlines()[-1].split()


class Auto:
    """The compiled problem, with its Hopf point found."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        compile_problem(folder, "lorenz.f90")
        found = self.run("IPS=1, IRS=0, ICP=[1], DS=0.1, DSMAX=0.5, STOP=['HB1']")
        self.hopf = next(line.split()[3] for line in found.splitlines() if " HB " in line)
        (folder / "fort.8").rename(folder / "fort.3")

    def run(self, constants: str) -> str:
        return run_problem(self.folder, f"{COMMON}, {constants}")

    def orbits(self, longest_step: float) -> tuple[float, int, float]:
        """The time by AUTO's own clock, the steps, and the period at rho = 14.5."""
        shown = self.run(f"IPS=2, IRS={self.hopf}, ICP=[1,11], DS=0.5, DSMAX={longest_step}, UZSTOP={{1:14.5}}")
        last = last_row(self.folder)
        return own_clock(shown), abs(int(last[1])), float(last[-1])
