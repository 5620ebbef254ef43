"""The habits of callers, and what they may count on."""

import pytest
from harness.machine import WITH_HOME, directory, helpers, write
from harness.system import EXAMPLES, wait_for, without

HABITS = [
    "ignore-children",
    "handle-children",
    "block-signals",
    "real-uid",
    "threads",
    "strict-umask",
    "drop",
]


@pytest.fixture(autouse=True)
def profile(machine):
    write("/home/alice/.assign.profile", "OWN: ~ R", "alice")
    machine.configure(f"A: /usr R\nBOX: {directory('/srv/vault/box')} /F at=/mnt", WITH_HOME)


@pytest.mark.parametrize("habit", HABITS)
def test_the_caller_is_left_as_it_was(machine, habit):
    login = machine.login(habits=[habit, "at-home"])
    assert (login.changes, login.messages) == ("-", "")
    assert login.out("touch /mnt/x; ls") == "A\nBOX\nOWN"
    login.close_session()
    machine.assert_nothing_is_left()


@pytest.mark.parametrize("outcome", ["refused", "links"])
def test_it_is_also_left_so_when_the_namespace_is_given_up(machine, outcome):
    machine.configure("X: /missing R required" if outcome == "refused" else "A: /usr &")
    prefix = without("sys_admin") if outcome == "links" else ()
    login = machine.login(habits=["at-home", "threads", "handle-children"], prefix=prefix)
    assert (login.changes, login.has_own_namespace, login.refused) == (
        "-",
        False,
        outcome == "refused",
    )


def test_closing_on_another_handle_is_harmless(machine):
    login = machine.login(habits=["other-handle"])
    login.close_session()
    assert login.entries() == ["A", "BOX", "OWN"]
    login.logout()
    machine.assert_nothing_is_left()


def test_the_module_may_be_listed_twice(machine):
    write(
        "/etc/pam.d/login",
        (EXAMPLES / "pam.d/session").read_text() * 2 + "session required pam_permit.so\n",
    )
    login = machine.login()
    assert (login.entries(), len(helpers())) == (["A", "BOX", "OWN"], 3)
    login.close_session()
    machine.assert_nothing_is_left()


def test_a_later_modules_failure_is_undone_when_the_caller_ends(machine):
    write("/etc/pam.d/login", "session required pam_assign.so\nsession required pam_deny.so\n")
    login = machine.login()
    assert login.code != 0
    assert helpers()
    login.logout()
    wait_for(lambda: not helpers(), "the helpers to end")


def test_the_invokers_limits_do_not_fail_an_administrators_lines(machine):
    machine.configure("\n".join(f"D{i}: /usr R required" for i in range(100)))
    assert len(machine.login(prefix=["prlimit", "--nofile=32:"]).entries()) == 100
