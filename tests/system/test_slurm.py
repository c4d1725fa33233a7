"""A sweep through a real one-node Slurm that listens on loopback alone."""

import json
import os
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from conftest import assert_same, run, volery, wait_for


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(monkeypatch):
    assert os.geteuid() == 0, "slurmd must run as root"
    with tempfile.TemporaryDirectory() as name:
        home, host = Path(name), socket.gethostname().split(".")[0]
        (home / "key").write_bytes(os.urandom(128))
        (home / "key").chmod(0o600)
        (home / "slurm.conf").write_text(f"""
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={free_port()}
SlurmdPort={free_port()}
SlurmUser=root
AuthInfo=socket={home}/munge
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/controller.pid
SlurmdPidFile={home}/node.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=1
PartitionName=birds Nodes={host} Default=YES State=UP
""")
        monkeypatch.setenv("SLURM_CONF", str(home / "slurm.conf"))
        files = [
            f"--{flag}={home / file}"
            for flag, file in (("key-file", "key"), ("socket", "munge"), ("pid-file", "pid"), ("seed-file", "seed"))
        ]
        daemons = [subprocess.Popen(["munged", "-F", "-f", *files])]
        try:
            wait_for((home / "munge").exists)
            daemons += [subprocess.Popen([daemon, "-D"]) for daemon in ("slurmctld", "slurmd")]
            wait_for(lambda: "idle" in subprocess.run(["sinfo"], capture_output=True, text=True).stdout)
            yield
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()


def test_a_job_array_and_its_merge_give_the_whole_sweep(cluster):
    sweep = ["sweep predation --steps 200 --runs 3 --engine cpu --vary", 'title="$(touch run)","`touch run`; it\'s"']
    out = "odd $(touch run) 'folder'"
    volery(*sweep, "--out", "whole")
    script = volery(*sweep, "--slurm", 3, "--dry-run", "--force", "--out", out).stdout
    assert "#SBATCH --array=0-2" in script
    assert "--force" not in script, "a requeued task would wipe its own results"
    assert run("squeue", "--noheader").stdout == ""

    volery(*sweep, "--slurm", 3, "--out", out, "--", "--comment=passed through")
    assert "Comment=passed through" in run("scontrol", "show", "job").stdout
    wait_for(lambda: run("squeue", "--noheader").stdout == "", 180)
    assert json.loads(Path(out, "sweep.json").read_text())["done"] == 6
    assert_same("whole", out, "runs.csv", "stats.csv", "catches.csv", "summary.csv")
    assert not list(Path().rglob("run"))
