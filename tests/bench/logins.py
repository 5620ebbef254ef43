"""pam_open_session plus pam_close_session, beside the peers."""

from pathlib import Path

from common import BUILT, Cost, configure, median_cost, ratio, sh, table, write

PAM_MOUNT_CONF = "/etc/security/pam_mount.conf.xml"
NAMESPACE_CONF = "/etc/security/namespace.conf"
# Subjects of timer.c, less how they are started.
BARE = "bare:alice:/run/bare/"
OURS = "assign:alice:/run/assign/"
NAMESPACE = "namespace:alice:/srv/target/"
PROGRAM = "::"
PAM_MOUNT = "mount:alice:/srv/target/"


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
    write("/etc/pam.d/namespace", "session required pam_namespace.so unmount_on_close\n")


def profile(count, bits="&"):
    return "".join(f"{i}: /srv/bench/{i}/<user> {bits}\n" for i in range(count))


def medians(rounds, count, *subjects, how="forked"):
    """The cost of each subject. Half of the rounds are in reverse order, each after one to warm up."""
    costs: dict[str, list[Cost]] = {subject: [] for subject in subjects}
    for order in (subjects, subjects[::-1]):
        words = " ".join(f"{'program' if each == PROGRAM else how}:{each}" for each in order)
        for line in sh(f"{BUILT}/timer {rounds // 2 + 1} {count} {words}").splitlines()[1:]:
            numbers = [float(word) / 1000 for word in line.split()]
            for i, subject in enumerate(order):
                costs[subject].append(Cost(*numbers[2 * i : 2 * i + 2]))
    return [median_cost(costs[subject]) for subject in subjects]


def configure_peers(count, namespace_flags=":noinit"):
    """The same directories for all."""
    volumes = "".join(
        f'<volume path="/srv/bench/{i}/alice" mountpoint="/srv/target/{i}" options="bind"/>'
        for i in range(count)
    )
    shipped = Path(f"{PAM_MOUNT_CONF}.shipped").read_text()
    assert '<debug enable="0"' in shipped
    write(PAM_MOUNT_CONF, shipped.replace("</pam_mount>", f"{volumes}</pam_mount>"))
    lines = (f"/srv/target/{i} /srv/bench/{i}/ user{namespace_flags} root\n" for i in range(count))
    write(NAMESPACE_CONF, "".join(lines))
    return configure("assign", profile(count))


def at_each_size():
    names = [
        "bare system calls",
        "pam_assign",
        "pam_namespace `noinit`",
        "pam_namespace",
        "pam_mount",
    ]
    slow_rounds = {1: 30, 10: 20, 100: 6, 1000: 2}
    columns = []
    for count, rounds in slow_rounds.items():
        configure_peers(count)
        quick = medians(100 if count < 1000 else 10, count, BARE, OURS, NAMESPACE)
        configure_peers(count, namespace_flags="")
        columns.append(quick + medians(rounds, count, NAMESPACE, PAM_MOUNT))
    rows = [[name, *row] for name, row in zip(names, zip(*columns, strict=True), strict=True)]
    for peer in (4, 2):
        ratios = (ratio(column[peer], column[1]) for column in columns)
        rows.append([f"{names[peer]} ÷ pam_assign", *ratios])
    table("Open and close with N bind mounts", ["N", *slow_rounds], rows)


def with_many_mounts():
    sh("mkdir /srv/host; mount -t tmpfs host /srv/host; mkdir /srv/host/{1..2000}")
    sh("for place in /srv/host/*; do mount -t tmpfs one $place; done")
    costs = {"10 binds, on a host with 2,000 mounts": medians(50, 10, OURS, NAMESPACE)}
    configure(
        "places", "".join(f"{i}: /srv/bench/{i}/<user> & at=/srv/target/{i}\n" for i in range(10))
    )
    costs["the same, each with `at=`"] = medians(50, 10, "places:alice:/srv/target/", NAMESPACE)
    sh("umount --lazy /srv/host; rmdir /srv/host")
    return costs


def with_a_tmpfs():
    write(NAMESPACE_CONF, "/tmp none tmpfs:mntopts=size=1G:noinit root\n")
    configure("assign", "TMP: tmpfs read-write required type=tmpfs options=size=1G at=/tmp\n")
    # First show that both do mount it.
    look = "session required pam_exec.so type=open_session /bin/findmnt -t tmpfs -M /tmp\n"
    for service in ("assign", "namespace"):
        stack = Path(f"/etc/pam.d/{service}").read_text()
        write(f"/etc/pam.d/{service}-look", stack + look)
        medians(2, 0, f"{service}-look:alice:")
    return medians(200, 0, OURS, NAMESPACE)


def in_other_settings():
    configure_peers(10)
    cases = {
        "10 binds, from a caller that is executed anew": medians(
            200, 10, OURS, NAMESPACE, how="executed"
        ),
        **with_many_mounts(),
        "200 logins with 10 binds, opening at once": medians(8, 10, OURS, NAMESPACE, how="crowd"),
        "a tmpfs on /tmp": with_a_tmpfs(),
    }
    rows = [[name, ours, peer, ratio(peer, ours)] for name, (ours, peer) in cases.items()]
    heading = ["Case", "pam_assign", "pam_namespace `noinit`", "pam_namespace ÷ pam_assign"]
    table("Other settings", heading, rows)


def beside_an_empty_program():
    configure_peers(10)
    costs = medians(200, 10, OURS, NAMESPACE, PROGRAM)
    heading = ["pam_assign", "pam_namespace `noinit`", "/bin/true"]
    table("10 binds, beside the run of a program that does nothing", heading, [costs])


def peers():
    at_each_size()
    beside_an_empty_program()
    in_other_settings()
