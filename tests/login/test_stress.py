"""Many logins at once, while their processes are killed at random."""

import os
import random
import signal
import subprocess
import time
from pathlib import Path

from harness.machine import POLICY, ctl, directory, helpers
from harness.system import LONG, attempt, processes, wait_for, without

# A write is acknowledged once the command that made it has succeeded.
WORK = """
for place in BIND FUSE LINK; do
    for n in 1 2 3; do
        name=$1-$place-$n
        echo $name | dd status=none of=$ASSIGN_ROOT/$place/$name && echo $name >> /tmp/acknowledged
        sleep 0.02
    done
done
"""


def test_nothing_is_left_and_no_acknowledged_write_is_lost(machine):
    total, chance = 1000 if LONG else 200, random.Random(5)
    data = directory("/srv/data", "root", 0o777)
    machine.configure(f"BIND: {data} &\nFUSE: {data} /F at=/mnt\nLINK: {data} & link")
    POLICY.write_text(POLICY.read_text() + "carol { logout keep }")
    Path("/tmp/acknowledged").touch()
    os.chmod("/tmp/acknowledged", 0o666)

    running, started, killed = [], 0, 0
    while started < total or running:
        running = [process for process in running if process.poll() is None]
        while len(running) < 50 and started < total:
            prefix = without("sys_admin") if chance.random() < 0.25 else []
            user = chance.choice(["alice", "bob", "carol"])
            command = ["assignctl", "login", user, "--", "sh", "-c", WORK, "-", started]
            running.append(machine.start(*prefix, *command, stderr=subprocess.DEVNULL))
            started += 1
        for name in ("assignctl", "assign-keeper", "assignfs"):
            # However slow the machine, many logins must be spared to write something.
            if killed < started // 2 and (victims := processes(name)):
                killed += attempt(os.kill, chance.choice(victims), signal.SIGKILL) == "ok"
        time.sleep(0.05)

    wait_for(lambda: not helpers() and not processes("sh"), "the logins to end")
    ctl("sessions")
    machine.assert_nothing_is_left()
    acknowledged = Path("/tmp/acknowledged").read_text().split()
    assert killed > total // 50
    assert all(
        sum(place in name for name in acknowledged) > total / 2
        for place in ("BIND", "FUSE", "LINK")
    )
    assert [name for name in acknowledged if (data / name).read_text() != name + "\n"] == []
