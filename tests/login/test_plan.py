"""<assign/plan.h>, as a program that is built against the installed library uses it."""

import errno
from pathlib import Path

from harness.machine import POLICY, PROFILE, WITH_HOME, directory, write
from harness.system import CHECK_LEAKS, EXAMPLES, FLAVOUR, run, sh

ADMITTED, REFUSED, RESCUED, REFUSED_IF_STRICT = range(4)


def build(source):
    flags = "-fsanitize=address" if FLAVOUR == "asan" else ""
    libassign = "$(pkgconf --cflags --libs libassign)"
    program = f"/tmp/{Path(source).stem}"
    sh(f"cc {flags} -std=gnu99 -Wall -Werror {source} {libassign} -o {program}")
    return program


def probe(*arguments):
    """Returns the result of evaluating, the verdict and the number of assignments."""
    program = build("/checkout/tests/login/support/plan_probe.c")
    done = run("prlimit", "--nofile=300:", program, *arguments, env=CHECK_LEAKS)
    before, after, numbers = done.stdout.splitlines()
    assert before == after
    result, again, verdict, count = map(int, numbers.split())
    assert again == -errno.EALREADY
    return result, verdict, count


def test_the_example_prints_what_the_login_gets(machine):
    write("/home/alice/.assign.profile", "OWN: ~ /CX", "alice")
    profile = f"DATA: {directory('/srv/vault/data')} R service=sshd\nBAD: /srv/missing R"
    machine.configure(profile, WITH_HOME)
    machine.pam("sshd")
    done = run(build(f"{EXAMPLES}/libassign/places.c"), "alice", "sshd", env=CHECK_LEAKS)
    rows = machine.login(service="sshd").assignments().values()
    assert [row["name"] for row in rows] == ["DATA", "OWN"]
    assert done.stdout == "".join(f"{r['path']} {r['source']} {r['rights']}\n" for r in rows)
    assert done.stderr == f"{PROFILE}:2: cannot open /srv/missing: No such file or directory\n"


def test_errors_come_with_words(machine):
    places = build(f"{EXAMPLES}/libassign/places.c")
    machine.configure("A: /usr R")
    assert run(places, "nosuch", "login", check=False).stderr == "there is no user 'nosuch'\n"
    assert probe("nosuch") == (-errno.ESRCH, REFUSED_IF_STRICT, 0)
    assert probe("alice") == (0, ADMITTED, 1)
    write(POLICY, "* { nonsense }")
    assert f"{POLICY}:1" in run(places, "alice", "login", check=False).stderr
    assert probe("alice") == (-errno.EINVAL, REFUSED_IF_STRICT, 0)


def test_the_caller_is_left_as_it_was_and_nothing_is_made(machine):
    source = write("/srv/bin/source", "#!/bin/sh\necho 'NEW: ~/new & create'\n", mode=0o755)
    write("/home/alice/.assign.profile", "OWN: ~ R", "alice")
    chain = "sources program [SUCCESS=merge] home"
    machine.configure("", f"{chain}\nprogram {source}\nprogram_user assign-ldap")
    assert probe("alice") == (0, ADMITTED, 2)
    sh("test ! -e /home/alice/new -a ! -e /run/assign -a ! -e /var/cache/pam_assign")


def test_the_verdict_follows_the_rescue_groups(machine):
    machine.configure("A: /usr R\nB: /srv/missing R required")
    assert probe("alice") == (0, REFUSED, 0)
    assert probe("alice", "alice") == (0, RESCUED, 1)
    assert probe("root") == (0, RESCUED, 1)
    PROFILE.unlink()
    assert probe("alice") == (0, REFUSED_IF_STRICT, 0)


def test_explain_needs_nothing_private():
    wanted = run(
        "nm", "--undefined-only", f"/build/{FLAVOUR}/helper/assignctl/commands/explain.o"
    ).stdout
    assert "assign_plan_evaluate" in wanted
    assert "assign_private_" not in wanted
