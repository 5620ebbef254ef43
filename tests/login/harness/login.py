"""A login that stays open while a test works in it."""

import json
import os
import pwd
import subprocess
import tempfile

from .system import CHECK_LEAKS, CLONE_NEWNS, SUPPORT, become, checked, in_child, libc, run

PAM_PERM_DENIED = 6


class View:
    """What a user's process sees from the mount namespace of some other process."""

    def __init__(self, user, pid, root):
        self.user, self.pid, self.root = user, pid, root

    def enter(self, user):
        with open(f"/proc/{self.pid}/ns/mnt") as namespace:
            checked(libc.setns(namespace.fileno(), CLONE_NEWNS))
        become(user)
        try:
            os.chdir(self.root or "/")
        except OSError:
            os.chdir("/")

    def _options(self, user):
        user = user or self.user
        environment = {"PATH": "/usr/sbin:/usr/bin", "HOME": pwd.getpwnam(user).pw_dir}
        environment |= {"LANG": "C.UTF-8", "ASSIGN_ROOT": self.root}
        return {"env": environment, "preexec_fn": lambda: self.enter(user)}

    def sh(self, script, user=None, **options):
        """Run a script in the root directory of the assignments."""
        return run("bash", "-ec", script, **self._options(user), **options)

    def out(self, script, user=None):
        return self.sh(script, user).stdout.strip()

    def refusal(self, script, user=None):
        """The messages of a script that must fail."""
        done = self.sh(script, user, check=False)
        assert done.returncode != 0, f"{script} succeeded"
        return done.stderr

    def spawn(self, script, user=None):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen(["bash", "-c", script], **self._options(user), **pipes)

    def call(self, function, *arguments, user=None):
        def enter_and_call():
            self.enter(user or self.user)
            return function(*arguments)

        return in_child(enter_and_call)

    def listing(self):
        return json.loads(self.out("assignctl list --json"))

    def assignments(self):
        return {entry["name"]: entry for entry in self.listing()}

    def entries(self):
        return sorted(self.call(os.listdir, self.root)) if self.root else []


class Login(View):
    """A real PAM session, opened by support/caller.c."""

    def __init__(self, user, service, habits, prefix, answers=()):
        self._errors = tempfile.TemporaryFile("w+", errors="replace", dir="/scratch")
        self.process = subprocess.Popen(
            [*prefix, SUPPORT / "caller", service, user, *habits],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            text=True,
            env=CHECK_LEAKS,
        )
        self.process.stdin.write("".join(f"{answer}\n" for answer in answers))
        self.process.stdin.flush()
        report = self.process.stdout.readline()
        assert report, f"the caller died: {self.messages}"
        pid, code, self.changes, root = report.rstrip("\n").split(" ", 3)
        super().__init__(user, int(pid), root)
        self.code = int(code)
        self.refused = self.code == PAM_PERM_DENIED

    @property
    def messages(self):
        self._errors.seek(0)
        return self._errors.read()

    @property
    def has_own_namespace(self):
        return os.readlink(f"/proc/{self.pid}/ns/mnt") != os.readlink("/proc/self/ns/mnt")

    def close_session(self):
        """Call pam_close_session, and leave the caller running."""
        self.process.stdin.write("\n")
        self.process.stdin.flush()
        assert self.process.stdout.readline() == f"{self.code} -\n", self.messages

    def logout(self):
        """Close the session if it is open, and end the caller. Returns its exit status."""
        if not self.process.stdout.closed:
            self.process.communicate(timeout=60)
        return self.process.returncode
