"""A machine of one test's own: fresh /etc, /run, /tmp, /srv and /home in a new mount namespace."""

import json
import os
import pty
import pwd
import re
import shutil
import subprocess
import tempfile
import textwrap
from pathlib import Path

from .login import Login
from .syslog import Syslog
from .system import (
    CHECK_LEAKS,
    CLONE_NEWNS,
    EXAMPLES,
    FLAVOUR,
    IN_GUEST,
    SUPPORT,
    checked,
    libc,
    mount_points,
    processes,
    run,
    wait_for,
)

POLICY = Path("/etc/security/assign.conf")
DROP_INS = Path("/etc/security/assign.d")
PROFILE = DROP_INS / "site.profile"
STATE = Path("/run/pam_assign")
SANITIZER_REPORTS = Path("/var/crash")
WITH_HOME = "sources files [SUCCESS=merge] home"

MS_BIND, MS_MOVE, MS_REC, MS_PRIVATE, MS_SHARED = 0x1000, 0x2000, 0x4000, 0x40000, 0x100000


def write(path, text="", owner="root", mode=0o644):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).encode())
    os.chown(path, *pwd.getpwnam(owner)[2:4])
    path.chmod(mode)
    return path


def directory(path, owner="alice", mode=0o755, **files):
    path = Path(path)
    path.mkdir(parents=True, exist_ok=True)
    os.chown(path, *pwd.getpwnam(owner)[2:4])
    path.chmod(mode)
    for name, text in files.items():
        write(path / name, text, owner)
    return path


def ctl(*argv, prefix=(), **options):
    return run(*prefix, "assignctl", *argv, env=CHECK_LEAKS, **options)


def ctl_json(*argv, **options):
    return json.loads(ctl(*argv, "--json", check=False, **options).stdout)


def on_terminal(*argv, **environment):
    pid, terminal = pty.fork()
    if pid == 0:
        os.execvpe(
            "assignctl", ["assignctl", *argv], {**os.environ, "TERM": "xterm", **environment}
        )
    output = b""
    try:
        while chunk := os.read(terminal, 4096):
            output += chunk
    except OSError:
        pass
    os.close(terminal)
    os.waitpid(pid, 0)
    return output.decode()


def helpers():
    return processes(
        "assign-keeper", "assign-watcher", "assign-volume", "assign-monitor", "assignfs"
    )


def mount(source, target, flags=0, kind="", options=""):
    """Without mount(8), since every test makes a dozen."""
    source, target, kind, options = map(os.fsencode, (source, target, kind, options))
    checked(libc.mount(source, target, kind, flags, options))


def crowd_with_mounts(count):
    """Enough for a login to do without the mount table, where the kernel allows that."""
    mount("many", directory("/srv/many", "root"), kind="tmpfs")
    for number in range(count):
        mount("one", directory(f"/srv/many/{number}"), kind="tmpfs")


def copy_etc(scratch):
    # Copying takes a guest too long.
    if IN_GUEST:
        upper, work = (directory(scratch / name, "root") for name in ("etc", "work"))
        mount("etc", "/etc", 0, "overlay", f"lowerdir=/etc,upperdir={upper},workdir={work}")
        return
    mount("etc", "/mnt", 0, "tmpfs", "mode=755")
    run("cp", "-a", "/etc/.", "/mnt")
    mount("/mnt", "/etc", MS_MOVE)


def set_up(scratch):
    mount("none", "/", MS_REC | MS_PRIVATE)
    # In a guest, the system's own logins may have left their anchor.
    libc.umount2(b"/run/assign", 0)
    copy_etc(scratch)
    mount(shutil.copytree("/var/lib/pam", scratch / "pam"), "/var/lib/pam", MS_BIND)
    for path in map(Path, ("/srv", "/home", "/var/cache")):
        mount(directory(scratch / path.name, "root"), path, MS_BIND)
    mount("run", "/run", 0, "tmpfs", "mode=755")
    mount("tmp", "/tmp", 0, "tmpfs")
    mount("none", "/", MS_REC | MS_SHARED)
    directory("/srv/vault", "root", 0o700)
    for user in ("alice", "bob", "carol"):
        directory(f"/home/{user}", user, 0o700)


class Machine:
    def __init__(self):
        self._logins, self._daemons = [], []
        self._outer = os.open("/proc/self/ns/mnt", os.O_RDONLY)
        self._scratch = tempfile.mkdtemp(dir="/scratch")
        checked(libc.unshare(CLONE_NEWNS))
        set_up(Path(self._scratch))
        self.syslog = Syslog()
        self.pam("login")

    def pam(self, service, arguments=""):
        """Give a service a stack that has only the module, with its shipped control."""
        line = (EXAMPLES / "pam.d/session").read_text().strip()
        write(f"/etc/pam.d/{service}", f"{line} {arguments}\nsession required pam_permit.so\n")

    def configure(self, profile, settings="", machine="", marker="*"):
        write(PROFILE, profile if isinstance(profile, bytes) else profile.lstrip("\n"))
        patience = "timeout 60 " if IN_GUEST else ""
        write(
            POLICY,
            f"{{{patience}\n{machine}\n}}\n{marker}\n{{\nprofile {PROFILE}\n{settings}\n}}\n",
        )

    def install_example(self, name):
        for path in (EXAMPLES / name).iterdir():
            if path.suffix in (".conf", ".profile") and path.name != "sshd.conf":
                shutil.copyfile(path, f"{DROP_INS}/{path.name}")

    def login(self, user="alice", service="login", habits=(), prefix=(), answers=()):
        """answers are typed at the prompts of authentication, if there are any."""
        login = Login(user, service, [*habits, *["authenticate"] * bool(answers)], prefix, answers)
        self._logins.append(login)
        return login

    def adopt(self, process):
        """Have a process killed when the test ends."""
        self._daemons.append(process)
        return process

    def start(self, *argv, **options):
        options.setdefault("stdin", subprocess.DEVNULL)
        return self.adopt(subprocess.Popen([str(word) for word in argv], **options))

    def linger(self, view, script="cat"):
        """A shell in a login that outlives it. Once it has printed a line, it is in place."""
        process = self.adopt(view.spawn(script if script != "cat" else "cd /; echo; exec cat"))
        process.stdout.readline()
        return process

    def mount_bindfs(self, source, target, *options, user="root"):
        as_user = ["setpriv", f"--reuid={user}", f"--regid={user}", "--init-groups"]
        process = self.start(*as_user, "bindfs", "-f", *options, source, target)
        wait_for(lambda: str(target) in mount_points(), "bindfs")
        return process

    def trace_assignfs(self, calls, *options):
        """Attach strace to the one assignfs, and return its log."""
        [server] = processes("assignfs")
        log = Path("/run/trace")
        self.start("strace", "-f", "-qq", "-o", log, "-e", f"trace={calls}", *options, "-p", server)
        tasks = list(Path(f"/proc/{server}/task").iterdir())
        wait_for(
            lambda: all("TracerPid:\t0" not in (task / "status").read_text() for task in tasks),
            "strace",
        )
        return log

    def sanitize_every_program(self):
        """Programs that load a sanitized module need the sanitizer loaded first."""
        if FLAVOUR == "asan":
            with open("/etc/ld.so.preload", "a") as preloads:
                preloads.write(run("gcc", "-print-file-name=libasan.so").stdout)

    def preload(self, name):
        """Have every program that starts from now on load one of the libraries in support."""
        shutil.copy(SUPPORT / name, "/srv")
        with open("/etc/ld.so.preload", "a") as preloads:
            preloads.write(f"/srv/{name}\n")

    def assert_nothing_is_left(self):
        wait_for(lambda: not helpers(), "the helpers to end")
        assert not STATE.exists() or os.listdir(STATE) == []
        ours = [
            line.split(" - ")[1].split()[1]
            for line in Path("/proc/self/mountinfo").read_text().splitlines()
            if " assign" in line or "/run/assign" in line
        ]
        assert ours in ([], ["assign-anchor"])

    def close_logins(self):
        for login in self._logins:
            assert login.logout() in (0, -9), login.messages

    def close(self):
        try:
            for process in reversed(self._daemons):
                process.kill()
                process.wait()
            self.close_logins()
            self.assert_nothing_is_left()
            refused = re.findall(r"op=syscall .*", self.syslog.so_far())
            assert not refused, refused
        finally:
            texts = [path.read_text() for path in SANITIZER_REPORTS.iterdir()]
            reports = [text for text in texts if re.search("Sanitizer|runtime error", text)]
            for path in SANITIZER_REPORTS.iterdir():
                path.unlink()
            checked(libc.setns(self._outer, CLONE_NEWNS))
            os.close(self._outer)
            run("rm", "-rf", self._scratch)
            assert not reports, reports[0]
