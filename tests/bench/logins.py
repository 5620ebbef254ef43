"""pam_open_session plus pam_close_session, beside the peers and at scale."""

import statistics
import time
from pathlib import Path

from common import configure, hold_login, proc_number, sh, table, write

TIMER = "/build/plain/tests/bench/timer"
PAM_MOUNT_CONF = "/etc/security/pam_mount.conf.xml"
OURS = "alice:/run/assign/"
PEERS = {
    "bare system calls": "bare:alice:/run/bare/",
    "pam_assign": f"assign:{OURS}",
    "pam_namespace `noinit`": "noinit:alice:/srv/target/",
    "pam_namespace": "namespace:alice:/srv/target/",
    "pam_mount": "mount:alice:/srv/target/",
}


def prepare():
    sh(
        """
        mkdir -p /srv/bench/{0..999}/alice /srv/target/{0..999} /run/bare
        chown alice /srv/bench/*/alice /srv/target/*
        for place in /srv/bench/*/alice; do : > $place/proof; done
        chmod 0 /srv/bench/*
        mount -t tmpfs anchor /run/bare
        """
    )
    sh(f"cp {PAM_MOUNT_CONF} {PAM_MOUNT_CONF}.shipped")
    write("/etc/pam.d/permit", "session required pam_permit.so\n")
    # Else libpam loads the modules of the distribution's fallback stack into every subject.
    write("/etc/pam.d/other", "")
    write("/etc/pam.d/mount", "session required pam_mount.so\n")
    for service in ("namespace", "noinit"):
        write(f"/etc/pam.d/{service}", "session required pam_namespace.so unmount_on_close\n")


def profile(count, bits="&"):
    return "".join(f"{i}: /srv/bench/{i}/<user> {bits}\n" for i in range(count))


def medians(rounds, count, *subjects):
    """Milliseconds for each subject. The first round warms the caches."""
    lines = sh(f"{TIMER} {rounds + 1} {count} {' '.join(subjects)}").splitlines()[1:]
    return [
        statistics.median(map(float, column)) / 1000
        for column in zip(*map(str.split, lines), strict=True)
    ]


def configure_peers(count):
    """The same directories for all."""
    volumes = "".join(
        f'<volume path="/srv/bench/{i}/alice" mountpoint="/srv/target/{i}" options="bind"/>'
        for i in range(count)
    )
    shipped = Path(f"{PAM_MOUNT_CONF}.shipped").read_text()
    assert '<debug enable="0"' in shipped
    write(PAM_MOUNT_CONF, shipped.replace("</pam_mount>", f"{volumes}</pam_mount>"))
    configure("assign", profile(count))


def configure_namespace(count, flags):
    lines = (f"/srv/target/{i} /srv/bench/{i}/ user{flags} root\n" for i in range(count))
    write("/etc/security/namespace.conf", "".join(lines))


def peers():
    columns, counts = [], (1, 10, 100, 1000)
    names = list(PEERS)
    for count in counts:
        configure_peers(count)
        configure_namespace(count, ":noinit")
        quick = medians(100 if count < 1000 else 15, count, *(PEERS[name] for name in names[:3]))
        configure_namespace(count, "")
        slow = medians(
            {1: 30, 10: 20, 100: 5, 1000: 1}[count], count, *(PEERS[name] for name in names[3:])
        )
        columns.append(quick + slow)
    rows = [[name, *row] for name, row in zip(names, zip(*columns, strict=True), strict=True)]
    for peer in (4, 2):
        rows.append(
            [f"{names[peer]} ÷ pam_assign", *(column[peer] / column[1] for column in columns)]
        )
    table("Open and close with N bind mounts, ms", ["N", *counts], rows)


def with_other_logins(conf):
    alone = medians(200, 10, f"assign:{OURS}", PEERS["bare system calls"])
    others = [hold_login(conf) for _ in range(500)]
    crowded = medians(200, 10, f"assign:{OURS}", PEERS["bare system calls"])
    for login in others:
        login.communicate()
    return alone, crowded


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
    def row(label, subject, base):
        return [label, subject, base, subject / base]

    configure_peers(10)
    conf = configure("assign", profile(10))
    configure("fuse", profile(10, "/CX"))
    for size in (1000, 10000):
        stanzas = "".join(f"user{i} %group{i} {{\n profile /etc/p{i}\n}}\n" for i in range(size))
        configure(f"stanzas{size}", profile(1), stanzas)
    write("/etc/pam.d/shipped", "session required pam_assign.so\n")

    permit, shipped, others = medians(500, 0, "+permit:bob:", "+shipped:bob:", "+assign:bob:")
    alone, crowded = with_other_logins(conf)
    rows = [
        row("nothing applies, shipped policy; against pam_permit", shipped, permit),
        row("nothing applies, a policy for others; against pam_permit", others, permit),
        row(
            "10 assignfs mounts; against pam_mount's 10 binds",
            *medians(30, 10, f"fuse:{OURS}", PEERS["pam_mount"]),
        ),
        row(
            "10,000 stanzas; against 1,000",
            *medians(50, 1, f"stanzas10000:{OURS}", f"stanzas1000:{OURS}"),
        ),
        row("10 binds with 500 other logins open; against none", crowded[0], alone[0]),
        row("the bare system calls, likewise", crowded[1], alone[1]),
    ]
    table("Other logins, ms", ["Case", "Time", "Against", "Ratio"], rows)
    memory, wakes = idle_keeper(conf)
    print(
        f"\nA keeper of 10 assignments has {memory} KiB of private memory, and woke {wakes} times in 5 s."
    )
