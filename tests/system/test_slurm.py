"""A sweep through a real one-node Slurm that listens on loopback alone."""

import json
import os
import shutil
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
MaxArraySize=5
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
GresTypes=gpu
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 Gres=gpu:2
PartitionName=birds Nodes={host} Default=YES State=UP
PartitionName=cards Nodes={host} State=UP
""")
        # Slurm asks only that a GPU be a device.
        (home / "card0").symlink_to("/dev/null")
        (home / "card1").symlink_to("/dev/zero")
        (home / "gres.conf").write_text(f"Name=gpu File={home}/card[0-1]\n")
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


def queue() -> list[str]:
    return run("squeue", "--noheader", "--format=%j %T").stdout.splitlines()


def job_named(name: str) -> str:
    return next(job for job in run("scontrol", "--oneliner", "show", "job").stdout.splitlines() if name in job)


@pytest.mark.usefixtures("cluster")
def test_an_array_past_the_limit_is_refused_with_the_cure() -> None:
    sweep = "sweep vicsek --runs 9 --out sweep --slurm"
    refusal = volery(sweep, 6, code=2).stderr
    assert "MaxArraySize" in refusal and "--slurm 5 or fewer" in refusal
    assert not Path("sweep").exists() and not queue()
    assert "MaxArraySize" in volery(sweep, 6, "--", "--array=0-5%2", code=2).stderr
    assert "submitted" in volery(sweep, 5, "--force", "--", "--hold").stdout


@pytest.mark.usefixtures("cluster", "two_adapters")
def test_shards_take_the_gpu_that_they_were_given_and_the_merge_takes_none(monkeypatch: pytest.MonkeyPatch) -> None:
    sweep = "sweep predation --steps 100 --runs 4 --engine gpu"
    volery(f"{sweep} --out whole")
    neighbour = run("sbatch", "--parsable", "--gres=gpu:1", "--job-name=neighbour", "--wrap=sleep 600").stdout.strip()
    try:
        wait_for(lambda: queue() == ["neighbour RUNNING"])
        monkeypatch.setenv("SBATCH_GPU_BIND", "closest")
        volery(f"{sweep} --slurm 2 --out parts -- --gres gpu:1 --partition=cards --comment=kept")
        array, merge = job_named("volery-sweep"), job_named("volery-merge")
        assert "gres:gpu" in array and "gpu:" not in merge and "gres" not in merge
        assert "Partition=cards" in merge and "Comment=kept" in merge
        wait_for(lambda: queue() == ["neighbour RUNNING"], 180)
    finally:
        run("scancel", neighbour)
        wait_for(lambda: "neighbour" not in " ".join(queue()))
    logs = [log.read_text() for log in Path("parts").glob("slurm-*_*.out")]
    assert len(logs) == 2 and all("adapter 1; Slurm gave this job GPU 1" in log for log in logs), logs
    assert_same("whole", "parts", "runs.csv", "stats.csv", "summary.csv")


@pytest.mark.usefixtures("cluster")
def test_the_merge_leaves_a_partition_that_insists_on_gpus(monkeypatch: pytest.MonkeyPatch) -> None:
    strict = Path("strict/sbatch").resolve()
    strict.parent.mkdir()
    strict.write_text(f"""#!/bin/sh
case "$*" in *--gpus*) ;; *cards*) echo QOSMinGRES >&2; exit 1 ;; esac
exec {shutil.which("sbatch")} "$@"
""")
    strict.chmod(0o755)
    monkeypatch.setenv("PATH", str(strict.parent), prepend=os.pathsep)
    notes = volery("sweep vicsek --runs 2 --slurm 2 --out sweep -- --hold -p cards --gpus=1").stderr
    assert "default partition" in notes
    assert "Partition=cards" in job_named("volery-sweep") and "Partition=birds" in job_named("volery-merge")
