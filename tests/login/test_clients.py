"""Real upload clients against the service of the SFTP guide."""

import os
import random
import stat
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import paramiko  # type: ignore[import]
import pytest
from harness.guides import follow
from harness.machine import DROP_INS, write
from harness.sshd import CLIENT, KEY, Sshd
from harness.system import mount_points, run, sh, wait_for

INBOX = Path("/srv/sftp/customers/alice/inbox")
BIG = random.Random(1).randbytes(600_000)
SSH = "ssh " + " ".join(CLIENT)
# Programs that link p11-kit hang with a sanitizer preloaded, as sshd needs it to be.
NO_PRELOAD = 'test ! -e /etc/ld.so.preload || mount --bind /dev/null /etc/ld.so.preload; exec "$@"'
UNSANITIZED = ["unshare", "--mount", "sh", "-ec", NO_PRELOAD, "-"]
AS_COLLECTOR = ["setpriv", "--reuid=collector", "--regid=collector", "--init-groups"]


def contents(top):
    return {str(p.relative_to(top)): p.read_bytes() for p in Path(top).rglob("*") if p.is_file()}


@pytest.fixture
def service(machine):
    """The guide's service, and things to upload in the working directory /srv/local."""
    follow("sftp-drop-box")
    sh("usermod -aG uploaders alice; usermod -aG uploaders bob")
    for n in range(20):
        write(f"/srv/local/tree/{'a/b/' * (n % 3)}f{n}", f"file {n}", mode=0o600)
    write("/srv/local/big", BIG, mode=0o600)
    write("/srv/local/part", BIG[:100_000])
    before = os.getcwd()
    os.chdir("/srv/local")
    yield
    os.chdir(before)
    # Whatever arrived, the collector can read it and take it away.
    if INBOX.exists():
        run(*AS_COLLECTOR, "sh", "-ec", f"cd {INBOX}; grep -r -L x . || [ $? = 1 ]; rm -rf ./*")


@pytest.fixture
def jail(machine, service):
    return Sshd(machine)


@pytest.fixture
def shell(machine, service):
    sh("sed -i '/^Match Group uploaders/,$d' /etc/ssh/sshd_config")
    return Sshd(machine)


def assert_arrived(name, original):
    if Path(original).is_dir():
        assert contents(INBOX / name) == contents(original)
    else:
        assert (INBOX / name).read_bytes() == Path(original).read_bytes()


def test_sftp_and_scp(jail):
    jail.sftp("cd inbox\nput -r tree\nput part big\nput -p part x.filepart\nput part kept")
    jail.sftp("cd inbox\nreput big\nput -pf big x.filepart\nrename x.filepart kept\nput -rp tree")
    jail.scp("-rp", "tree", "big", "alice@host:inbox/tree/")
    jail.scp("part", "alice@host:inbox/tree/big")
    for name, original in [
        ("big", "big"),
        ("kept", "big"),
        ("tree/tree", "tree"),
        ("tree/big", "part"),
    ]:
        assert_arrived(name, original)
    assert sorted(os.listdir(INBOX)) == ["big", "kept", "tree"]


def test_an_upload_is_resumed_after_its_connection_was_cut(machine, jail):
    slow = ["sftp", *CLIENT, "-l", "800", "-B", "4096", "-b", "-", "alice@host"]
    client = machine.start(*slow, stdin=subprocess.PIPE, text=True)
    client.stdin.write("put big inbox/big\n")
    client.stdin.flush()
    wait_for(lambda: (INBOX / "big").exists() and (INBOX / "big").stat().st_size, "the upload")
    client.kill()
    wait_for(lambda: not os.listdir("/run/pam_assign"), "the logout")
    assert (INBOX / "big").stat().st_size < len(BIG)
    jail.sftp("reput big inbox/big")
    assert_arrived("big", "big")


def test_rsync_and_legacy_scp(shell):
    target = "alice@host:/run/assign/inbox/"
    shell.rsync("-r", "tree", target)
    shell.rsync("-a", "--no-group", "--delay-updates", "tree/", f"{target}again/")
    shell.rsync("-a", "--no-group", "tree/", target)
    shell.scp("-Orp", "tree", f"{target}legacy")
    for number, mode in enumerate(["--partial", "--append", "--inplace", "--partial-dir=.part"]):
        shell.rsync("part", f"{target}big{number}")
        shell.rsync(mode, "big", f"{target}big{number}")
        assert_arrived(f"big{number}", "big")
    for name in ("tree", "again", "legacy"):
        assert_arrived(name, "tree")


@pytest.mark.parametrize("server", ["jail", "shell"])
def test_rclone(request, server):
    request.getfixturevalue(server)
    write(
        "/srv/rclone.conf",
        f"[box]\ntype = sftp\nhost = 127.0.0.1\nuser = alice\nkey_file = {KEY}\n",
    )
    # With a shell, rclone would have md5sum read each upload back.
    options = ["--sftp-disable-hashcheck"] if server == "shell" else []
    target = "box:inbox" if server == "jail" else "box:/run/assign/inbox"

    def rclone(*arguments):
        return run("rclone", "--config=/srv/rclone.conf", "--retries=1", *options, *arguments)

    rclone("copy", "tree", f"{target}/tree")
    write("tree/f0", "changed")
    os.unlink("tree/f3")
    rclone("sync", "--transfers=6", "--checkers=2", "tree", f"{target}/tree")
    rclone("copyto", "part", f"{target}/big")
    rclone("copyto", "big", f"{target}/big")
    assert_arrived("tree", "tree")
    assert_arrived("big", "big")


def test_lftp(jail):
    def lftp(commands):
        start = (
            f'set cmd:fail-exit yes; set net:max-retries 1; set sftp:connect-program "{SSH} -a -x"'
        )
        run(*UNSANITIZED, "lftp", "-c", f"{start}; open sftp://alice:@host/inbox; {commands}")

    lftp("mirror -R tree; mirror -R -P 4 tree parallel; put part -o big; put part -o a")
    lftp("put -c big; set xfer:use-temp-file yes; put big -o a; mirror -R -P 4 tree temporary")
    for name in ("tree", "parallel", "temporary"):
        assert_arrived(name, "tree")
    for name in ("big", "a"):
        assert_arrived(name, "big")
    assert not list(INBOX.rglob(".*"))


def test_curl(jail):
    def curl(*arguments):
        run(*UNSANITIZED, "curl", "-sS", "--insecure", "--key", KEY, "-u", "alice:", *arguments)

    url = "sftp://127.0.0.1/inbox"
    for folder in ("2026/a", "2026/b"):
        curl("--ftp-create-dirs", "-T", "part", f"{url}/{folder}/big")
    curl("-C", "-", "-T", "big", f"{url}/2026/a/big")
    curl("-T", "big", "-Q", "-rename /inbox/t /inbox/renamed", f"{url}/t")
    curl("--parallel", "-T", "tree/f{0,3,6,9}", f"{url}/2026/")
    for name, original in [
        ("2026/a/big", "big"),
        ("2026/b/big", "part"),
        ("renamed", "big"),
        ("2026/f9", "tree/f9"),
    ]:
        assert_arrived(name, original)


@pytest.mark.parametrize("connections", [1, 4])
def test_sshfs(machine, jail, connections):
    options = f"ssh_command={SSH},max_conns={connections}"
    client = machine.start("sshfs", "-f", "-o", options, "alice@host:inbox", "/mnt")
    wait_for(lambda: "/mnt" in mount_points(), "sshfs")
    try:
        sh("cp -r tree /mnt/ & cp part /mnt/big; cp big /mnt/.tmp; cp part /mnt/a; wait $!")
        sh("tail -c +100001 big >> /mnt/big; mv /mnt/.tmp /mnt/a")
        assert sorted(os.listdir("/mnt")) == ["a", "big", "tree"]
    finally:
        sh("umount /mnt")
    client.wait(10)
    for name, original in [("tree", "tree"), ("big", "big"), ("a", "big")]:
        assert_arrived(name, original)


def test_paramiko(jail):
    def connected(action):
        with paramiko.Transport(("127.0.0.1", 22)) as transport:
            transport.connect(username="alice", pkey=paramiko.Ed25519Key(filename=KEY))
            return action(paramiko.SFTPClient.from_transport(transport))

    def resume(sftp):
        done = sftp.stat("inbox/big").st_size
        with sftp.open("inbox/big", "ab") as file:
            file.write(BIG[done:])
        sftp.posix_rename("inbox/0", "inbox/1")
        return sftp.listdir("inbox")

    with ThreadPoolExecutor() as pool:
        names = ["0", "1", "big"]
        list(pool.map(lambda n: connected(lambda sftp: sftp.put("part", f"inbox/{n}")), names))
    assert connected(resume) == ["1", "big"]
    assert_arrived("big", "big")
    with pytest.raises(PermissionError):
        connected(lambda sftp: sftp.get("inbox/big", "/srv/stolen"))


def test_customers_have_their_own_boxes_and_the_log_works_from_the_jail(syslog, jail):
    jail.sftp("put big inbox/big")
    assert stat.S_IMODE((INBOX / "big").stat().st_mode) == 0o660
    run(*AS_COLLECTOR, "sh", "-c", f"echo invoice > {INBOX}/../outbox/june")
    jail.sftp("get outbox/june /srv/june")
    assert Path("/srv/june").read_text() == "invoice\n"
    assert jail.sftp("get inbox/big /srv/stolen", check=False).returncode
    assert jail.sftp("ls -1 inbox\nls -1 outbox", "bob").stdout.count("box/") == 0
    log = syslog("op=open path=big result=refused")
    assert f"name=inbox op=close path=big result=ok size={len(BIG)}" in log
    assert "name=outbox op=open path=june result=ok" in log


def test_a_full_disk_fails_the_upload_and_the_customer_can_make_room(machine, jail):
    sh("mount -t tmpfs -o size=256k,mode=2755,gid=$(id -g collector) t /srv/sftp/customers")
    assert "Failure" in jail.sftp("put big inbox/big", check=False).stderr
    jail.sftp("rm inbox/big\nput part inbox/part")
    assert_arrived("part", "part")


def test_a_fault_breaks_no_client_and_a_refusal_is_not_corruption(syslog, shell):
    def upload():
        target = "alice@host:/run/assign/inbox/f"
        return [
            shell.sftp("put part /run/assign/inbox/f", check=False),
            shell.scp("part", target, check=False),
            shell.scp("-O", "part", target, check=False),
            shell.rsync("part", target, check=False),
            shell.ssh("true", check=False),
        ]

    profile = DROP_INS / "drop-box.profile"
    profile.write_text(profile.read_text() + "broken: /srv/missing read-only")
    assert [done.returncode for done in upload()] == [0] * 5
    assert "broken: cannot open" in run("ssh", *CLIENT, "-tt", "alice@host", input="exit\n").stdout

    profile.write_text(profile.read_text() + " required")
    for done in upload():
        assert done.returncode != 0 and "broken" not in done.stdout
        assert "too long" not in done.stderr and "protocol version mismatch" not in done.stderr
    syslog("login refused")
