"""A job's memory limit. The cgroups are mock ones, shown to Volery in a mount namespace of its own."""

from pathlib import Path

import pytest
from conftest import VOLERY, run

GIB = 1 << 30
# How each version is named and mounted, its files for the limit and the use, and how it writes no limit.
VERSIONS = {
    1: ("4:memory:", "cgroup cgroup rw,memory", "memory.limit_in_bytes", "memory.usage_in_bytes", str(2**63 - 4096)),
    2: ("0::", "cgroup2 cgroup2 rw", "memory.max", "memory.current", "max"),
}
TASK = "slurm/job_7/step_batch/task_0"


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("limited", ["slurm/job_7", TASK])
def test_a_world_past_the_jobs_memory_is_refused(version: int, limited: str) -> None:
    name, mount, limit, use, unlimited = VERSIONS[version]
    root = Path("cgroups").resolve()
    (root / TASK).mkdir(parents=True)
    for group in [root, *root.rglob("*")]:
        (group / limit).write_text(str(GIB // 4) if group == root / limited else unlimited)
        (group / use).write_text("0")
        (group / "memory.stat").write_text("anon 0\ntotal_rss 0\n")
    Path("cgroup").write_text(f"{name}/{TASK}\n")
    Path("mountinfo").write_text(f"40 36 0:36 / {root} rw,relatime - {mount}\n")
    script = 'for file in cgroup mountinfo; do mount --bind $file /proc/$$/$file || exit 9; done; exec "$@"'
    in_job = ["unshare", "--mount", "sh", "-c", script, "sh", VOLERY]
    in_job += "inspect benchmark --agent 0 --engine cpu --agents".split()

    assert "over the limit of 256.00 MiB" in run(*in_job, "2M", code=2).stderr
    run(*in_job, "200k")
