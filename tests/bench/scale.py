"""What a login costs as its policy, its profile and the machine's other logins grow."""

import time

from common import configure, hold_login, proc_number, ratio, sh, table, write
from logins import BARE, OURS, PAM_MOUNT, configure_peers, medians, profile


def ours(service):
    return f"{service}:alice:/run/assign/"


def with_other_logins(conf):
    alone = medians(200, 10, OURS, BARE)
    others = [hold_login(conf) for _ in range(500)]
    crowded = medians(200, 10, OURS, BARE)
    for login in others:
        login.communicate()
    return alone, crowded


def own_lines():
    """The same 100 lines in alice's own profile, and in an administrator's."""
    sh("mkdir -p /srv/open/{0..99}; for place in /srv/open/*; do : > $place/proof; done")
    lines = "".join(f"{i}: /srv/open/{i} &\n" for i in range(100))
    configure("admins", lines)
    configure("own", "", "alice { sources home }\n")
    write("/home/alice/.assign.profile", lines)
    sh("chown alice /home/alice/.assign.profile")
    return medians(50, 100, ours("own"), ours("admins"))


def idle_keeper(conf):
    login = hold_login(conf)
    time.sleep(0.2)
    keeper = sh("pgrep -n -x assign-keeper").strip()
    before = proc_number(keeper, "status", "voluntary_ctxt_switches")
    time.sleep(5)
    wakes = proc_number(keeper, "status", "voluntary_ctxt_switches") - before
    memory = proc_number(keeper, "smaps_rollup", "Anonymous")
    login.communicate()
    return memory, wakes


def scale():
    conf = configure_peers(10)
    configure("fuse", profile(10, "/CX"))
    for size in (1000, 10000):
        stanzas = "".join(f"user{i} %group{i} {{\n profile /etc/p{i}\n}}\n" for i in range(size))
        configure(f"stanzas{size}", profile(1), stanzas)
    write("/etc/pam.d/shipped", "session required pam_assign.so\n")

    permit, shipped, others = medians(
        500, 0, "permit:bob:", "shipped:bob:", "assign:bob:", how="whole"
    )
    alone, crowded = with_other_logins(conf)
    cases = {
        "nothing applies, shipped policy; against pam_permit": (shipped, permit),
        "nothing applies, a policy for others; against pam_permit": (others, permit),
        "100 lines of a user's own; against an administrator's": own_lines(),
        "10 assignfs mounts; against pam_mount's 10 binds": medians(
            30, 10, ours("fuse"), PAM_MOUNT
        ),
        "10,000 stanzas; against 1,000": medians(50, 1, ours("stanzas10000"), ours("stanzas1000")),
        "10 binds with 500 other logins open; against none": (crowded[0], alone[0]),
        "the bare system calls, likewise": (crowded[1], alone[1]),
    }
    rows = [[name, cost, base, ratio(cost, base)] for name, (cost, base) in cases.items()]
    table("Other logins", ["Case", "Cost", "Against", "Ratio"], rows)
    memory, wakes = idle_keeper(conf)
    print(
        f"\nA keeper of 10 assignments has {memory} KiB of private memory, and woke {wakes} times in 5 s."
    )
