"""assignctl reload, and the other commands for other people's logins."""

import os
import signal
import subprocess
from pathlib import Path

import pytest
from harness.machine import POLICY, PROFILE, WITH_HOME, ctl, ctl_json, directory, write
from harness.system import mount_points, processes, sh, wait_for, without


@pytest.fixture
def vault(machine):
    for name in "abc":
        directory(f"/srv/vault/{name}/sub", name=f"sub of {name}")
        directory(f"/srv/vault/{name}", name=name)


def changes(*argv):
    return sorted((row["change"], row["name"] or "") for row in ctl_json("reload", *argv))


def reload(machine, login, profile, expected):
    """Show that a dry run predicts it, that it equals a new login, and that it is then done."""
    write(PROFILE, profile)
    before = login.listing(), sh("find /srv /home").stdout
    assert changes("--dry-run") == sorted(expected)
    assert (login.listing(), sh("find /srv /home").stdout) == before
    assert changes() == sorted(expected)
    assert changes() == []
    fresh = machine.login(login.user)
    assert login.listing() == fresh.listing()
    assert login.entries() == fresh.entries()
    fresh.logout()


def mount_ids(login):
    rows = map(str.split, Path(f"/proc/{login.pid}/mountinfo").read_text().splitlines())
    return {row[4]: row[0] for row in rows}


def test_grants_come_and_go_and_the_rest_is_not_disturbed(machine, vault):
    same = "SAME: /srv/vault/a no-delete\nBIND: /srv/vault/a &\n"
    machine.configure(f"{same}GOES: /srv/vault/b &\nNARROWS: /srv/vault/c &")
    login = machine.login()
    login.sh("touch SAME/mine")
    before = mount_ids(login)
    new = f"NEW: /srv/vault/<user> add-only create\n{same}NARROWS: /srv/vault/c read-only\n"
    expected = [("added", "NEW"), ("removed", "GOES"), ("changed", "NARROWS"), ("added", "L")]
    reload(machine, login, new + "L: /tmp & link", expected)
    assert "Read-only" in login.refusal("touch NARROWS/x")
    login.sh("touch NEW/x; echo still >> SAME/mine")
    for name in ("/run/assign/SAME", "/run/assign/BIND"):
        assert mount_ids(login)[name] == before[name]


@pytest.mark.parametrize(
    "new",
    ["& noexec", "& mode=0600", "& log", "& as=bob", "drop-box", "drop-box grace=2h", "/CX"],
)
def test_every_term_counts_as_a_change(machine, vault, new):
    machine.configure("A: /srv/vault/a drop-box grace=5m")
    login = machine.login()
    reload(machine, login, f"A: /srv/vault/a {new}", [("changed", "A")])
    assert login.out("stat -c %U A") == ("bob" if "as=" in new else "alice")
    reload(machine, login, f"# moved\nA: /srv/vault/a {new} required", [])
    assert login.assignments()["A"]["required"]


def test_a_change_of_groups_grants_and_revokes(machine, vault):
    sh("groupadd a; groupadd b; usermod -aG a alice")
    machine.configure("<eachgroup>: /srv/vault/<eachgroup> read-only optional")
    login, other = machine.login(), machine.login("bob")
    sh("gpasswd -d alice a; gpasswd -a alice b; gpasswd -a bob b")
    printed = ctl("reload", "alice").stdout
    assert "alice: removed: a: /srv/vault/a read-only" in printed
    assert "alice: added: b: /srv/vault/b read-only" in printed
    assert "waits for the next login: the user's groups have changed" in printed
    assert (login.out("cat */name"), other.entries()) == ("b", [])
    ctl("reload", ctl_json("list", "alice")[0]["login"], "bob")
    assert other.entries() == ["b"]


def test_a_source_that_was_replaced_is_taken_anew(machine, vault):
    machine.configure("F: /srv/vault/a/name R")
    login = machine.login()
    sh("cd /srv/vault/a; echo new > next; mv next name")
    reload(machine, login, PROFILE.read_text(), [("changed", "F")])
    assert login.out("cat F") == "new"


def test_new_default_matrices_take_effect(machine, vault):
    machine.configure("M: /srv/vault/a /Z", machine="matrices /srv/vault/a")
    login = machine.login()
    assert login.out("cat M/name") == "a"
    machine.configure("M: /srv/vault/a /Z", machine="matrices /srv/vault/a\nfile_matrix /DAURW")
    assert changes() == [("changed", "M")]
    login.refusal("cat M/name")
    assert login.out("ls -d M/sub")


def test_nothing_outlasts_its_grant(machine, vault):
    machine.configure("A: /srv/vault/a &\nB: /srv/vault/b R\nC: /srv/vault/c &", WITH_HOME)
    lines = "OWN: ~ &\nA1: A:sub &\nA2: A1:name &\nRO: A:sub R\nB1: B:sub &\nC1: C:sub &\nC: $"
    write("/home/alice/.assign.profile", lines, "alice")
    login = machine.login()
    login.sh("assignctl add A3 /run/assign/A/sub /CX; assignctl add C2 C1: R")
    before = mount_ids(login)

    write(PROFILE, "A: /srv/vault/a R\nB: /srv/vault/b &\nC: /srv/vault/c &")
    assert changes() == [("changed", name) for name in ("A", "A1", "A2", "A3", "B")]
    for path in ("A1/x", "A2", "A3/x", "B1/x"):
        assert "Read-only" in login.refusal(f"echo > {path}")
    for name in ("OWN", "RO", "B1", "C1", "C2"):
        assert mount_ids(login)[f"/run/assign/{name}"] == before[f"/run/assign/{name}"]
    assert "C" not in login.entries()
    login.sh("assignctl add B2 B:sub '&'; touch B2/x")

    write(PROFILE, "A: /srv/vault/b R")
    ctl("reload")
    assert login.entries() == ["A", "OWN"]


def test_a_users_name_gives_way_only_to_what_they_cannot_cancel(machine, vault):
    machine.configure("A: /usr R", WITH_HOME)
    login = machine.login()
    login.sh("assignctl add X ~ R; assignctl add Y ~ R; assignctl remove A")
    write(PROFILE, "A: /usr R required\nX: /srv/vault/a R\nY: /srv/vault/b R required")
    assert changes() == [("added", "A"), ("changed", "Y"), ("waits", "X")]
    sources = {name: row["source"] for name, row in login.assignments().items()}
    assert sources == {"A": "/usr", "X": "/home/alice", "Y": "/srv/vault/b"}


def test_settings_apply_or_say_that_they_wait(machine):
    machine.configure("A: /usr R", WITH_HOME)
    login = machine.login()
    login.sh("assignctl add X ~ R")
    machine.configure("A: /usr R", "logout keep", machine="root /run/other")
    assert [row["message"] for row in ctl_json("reload")] == [
        "the setting 'root'",
        "the setting 'logout'",
    ]
    assert "takes no lines of your own" in login.refusal("assignctl add Y ~ R")
    assert login.entries() == ["A", "X"]


@pytest.mark.parametrize(
    "damage, cause",
    [
        (f"echo '}}' >> {POLICY}", "the policy is broken"),
        (f"chmod g+w {POLICY}", "other than root can change"),
        (f"rm {PROFILE}", "cannot read"),
        (f"echo '> /srv/none' > {PROFILE}", "cannot read /srv/none"),
        ("sed -i /^alice:/d /etc/passwd", "there is no user"),
    ],
)
def test_a_broken_policy_changes_nothing(machine, damage, cause):
    machine.configure("A: /usr R")
    login = machine.login()
    write(PROFILE, "B: /usr R")
    sh(f"cp -a /etc /srv/etc; {damage}")
    done = ctl("reload", check=False)
    assert (done.returncode, cause in done.stdout) == (1, True)
    sh("cp -a /srv/etc/. /etc")
    assert login.entries() == ["A"]
    ctl("reload")
    assert login.entries() == ["B"]


def test_an_unavailable_source_changes_nothing_though_another_stands_in(machine):
    write("/srv/ask", "#!/bin/sh\nexec cat /srv/answer\n", mode=0o755)
    write("/srv/answer", "A: /usr R")
    settings = "sources program files\nprogram /srv/ask\nprogram_user assign-ldap"
    machine.configure("FALLBACK: /usr R", settings)
    login = machine.login()
    for damage in ("rm /srv/answer", "rm /var/cache/pam_assign/*"):
        sh(damage)
        assert "nothing is changed: /srv/ask" in ctl("reload", check=False).stdout
        assert login.entries() == ["A"]
    write("/srv/answer", "B: /usr R")
    assert changes() == [("added", "B"), ("removed", "A")]


def test_a_faulty_line_keeps_only_what_it_still_grants(machine, vault):
    lines = "A: /srv/vault/a &\nA1: A:sub &\nB: /srv/vault/b &\nC: /srv/vault/c &\nC1: C:sub &"
    machine.configure(f"{lines}\nD: /usr R\nE: /usr R")
    login = machine.login()
    sh("cd /srv/vault; mv a a.away; mv b b.away; mv c/sub c/away")
    narrowed = lines.replace("/b &", "/b R").replace("c &", "c R")
    write(PROFILE, f"{narrowed}\nD: /usr raed-only\nE: /usr raed-only user=bob")
    done = ctl("reload", check=False)
    assert (done.returncode, done.stdout.count(": kept: ")) == (1, 3)
    assert login.entries() == ["A", "A1", "C", "D"]


def test_where_a_new_login_would_be_refused_nothing_is_added(machine):
    machine.configure("A: /usr R\nB: /usr R")
    user, administrator = machine.login(), machine.login("carol")
    write(PROFILE, "B: /usr R noexec\nC: /usr R\nD: /none R required")
    assert "would be refused" in ctl("reload", check=False).stdout
    assert (user.entries(), administrator.entries()) == (["B"], ["B", "C"])


def test_places_are_given_changed_and_taken_away(machine, vault):
    machine.configure("A: /srv/vault/a & at=~/a", WITH_HOME)
    login = machine.login()
    both = "A: /srv/vault/a R at=~/a\nB: /srv/vault/b no-delete at=~/teams/b"
    reload(machine, login, both, [("added", "B"), ("changed", "A")])
    assert login.out("cat ~/a/name ~/teams/b/name") == "ab"
    assert "Read-only" in login.refusal("touch ~/a/x")
    assert mount_points(login.pid).count("/home/alice/a") == 3

    login.sh("assignctl add H ~ '&'; assignctl add H2 ~ /CX; test -e H/a/name -a -e H2/a/name")
    copy = machine.linger(login, "cd /; exec unshare -Um sh -c 'echo; exec cat'")
    write(PROFILE, "")
    assert "/home/alice/a stays empty" in ctl("reload").stdout
    assert login.out("sleep 1; find ~/a ~/teams/b H/a H/teams/b -mindepth 1") == ""
    login.refusal("cat H2/a/name")
    assert os.listdir(f"/proc/{copy.pid}/root/home/alice/a") == []
    assert login.entries() == ["H", "H2"]


def test_a_place_that_holds_something_waits(machine, vault):
    machine.configure("U: /usr R")
    login = machine.login()
    login.sh("mkdir /tmp/in; touch /tmp/in-use")
    write(PROFILE, "I: /srv/vault/b R at=/tmp/in\nT: /srv/vault/a & at=/tmp")
    expected = [("added", "I"), ("added", "T"), ("removed", "U"), ("waits", "I"), ("waits", "T")]
    assert changes("--dry-run") == changes() == expected
    assert login.out("cat T/name; ls /tmp /tmp/in").split()[:3] == ["a/tmp:", "in", "in-use"]
    assert changes() == [("waits", "I"), ("waits", "T")]
    login.sh("rm -r /tmp/*")
    assert changes() == [("changed", "I"), ("changed", "T")]
    assert login.out("cat /tmp/name /tmp/in/name") == "ab"


def test_sources_beneath_a_place_are_still_the_hosts(machine, vault):
    directory("/tmp/.X11-unix", "root", 0o1777, X0="")
    directory("/tmp/host", name="host")
    inner = "X: /tmp/.X11-unix & at=/tmp/.X11-unix\n"
    machine.configure(inner + "T: /srv/vault/a & at=/tmp")
    login = machine.login()
    reload(machine, login, PROFILE.read_text() + "\nH: /tmp/host R", [("added", "H")])
    assert login.out("cat H/name") == "host"
    write(PROFILE, inner + "T: /srv/vault/b & at=/tmp")
    assert changes() == [("changed", "T"), ("changed", "X"), ("removed", "H")]
    assert login.out("cat /tmp/name; ls /tmp/.X11-unix") == "bX0"


def test_a_login_keeps_to_its_own_policy_file_and_method(machine):
    write("/etc/other.conf", "* { profile /etc/other.profile }")
    write("/etc/other.profile", "A: /tmp &")
    machine.pam("login", "conf=/etc/other.conf")
    login = machine.login(prefix=without("sys_admin"))
    write("/etc/other.profile", "B: /tmp &")
    assert changes() == [("added", "B"), ("removed", "A")]
    assert [(row["name"], row["method"]) for row in login.listing()] == [("B", "link")]
    assert login.entries() == ["B"]


HOLDERS = {
    "cd": "cd A/sub; echo; exec cat",
    "open": "exec 5< A/name; cd /; echo; exec cat",
    "place": "cd /mnt; echo; exec cat",
    "program": "cp /bin/cat A/; cd /; echo; exec /run/assign/A/cat",
    "copy": "cd /; exec unshare -Um sh -c 'cd /run/assign/A; echo; exec cat'",
}


@pytest.mark.parametrize("command", ["reload", "end"])
def test_whoever_still_holds_a_mount_is_named(machine, vault, command):
    machine.configure("A: /srv/vault/a & at=/mnt\nB: /srv/vault/b R")
    login, other = machine.login(), machine.login("bob")
    holders = {machine.linger(login, script).pid for script in HOLDERS.values()}
    wait_for(lambda: holders <= set(processes("cat")), "the holders")
    machine.linger(login)
    machine.linger(other, HOLDERS["cd"])
    in_b = machine.linger(login, "cd B; echo; exec cat").pid
    write(PROFILE, "A: /srv/vault/a R at=/mnt\nB: /srv/vault/b R")
    lines = [line for line in ctl(command, "alice").stdout.splitlines() if "held" in line]
    named = {(line.split(": is")[0][-1], int(line.split()[-2])) for line in lines}
    expected = {("A", pid) for pid in holders} | ({("B", in_b)} if command == "end" else set())
    assert (named, len(lines)) == (expected, len(expected))
    assert other.entries() == ["A", "B"]


@pytest.mark.parametrize("user, is_named", [("root", False), ("alice", True)])
def test_helpers_are_not_named_as_holders_but_their_imitators_are(machine, vault, user, is_named):
    """A mount that a helper makes for itself can get the id of one that has just gone."""
    machine.configure("A: /srv/vault/a &")
    login = machine.login()
    sh("cp /bin/sh /srv/assign-monitor")
    script = "cd A; exec /srv/assign-monitor -c '(echo; exec cat); exit'"
    machine.adopt(login.spawn(script, user)).stdout.readline()
    write(PROFILE, "A: /srv/vault/a R")
    held = [row for row in ctl_json("reload") if row["change"] == "held"]
    assert len(held) == (2 if is_named else 0)


def test_list_and_end_take_a_user(machine):
    machine.configure("<user>: /usr R", "logout keep")
    logins = [machine.login(), machine.login(), machine.login("bob")]
    lingering = machine.linger(logins[1])
    logins[1].logout()
    rows = ctl_json("list", "alice")
    assert [row["name"] for row in rows] == ["alice", "alice"]
    assert rows[0] == {**logins[0].listing()[0], "login": rows[0]["login"]}
    assert ctl_json("list", rows[1]["login"]) == rows[1:]
    assert ctl("list", "bob").stdout.split()[:2] == ["LOGIN", "NAME"]
    for command in ("list bob", "end bob", "reload", "who /usr"):
        assert "only root" in logins[0].refusal(f"assignctl {command}")
    for command in ("list", "end", "reload"):
        assert ctl(command, "carol").returncode == 0
        assert "no login or user" in ctl(command, "zed", check=False).stderr
    ctl("end", "alice")
    assert [row["user"] for row in ctl_json("sessions")] == ["bob"]
    assert os.listdir(f"/proc/{lingering.pid}/root/run/assign") == logins[0].entries() == []


def test_a_login_without_its_keeper_is_a_fault(machine):
    machine.configure("A: /usr R")
    machine.login()
    os.kill(*processes("assign-keeper"), signal.SIGKILL)
    wait_for(lambda: not processes("assign-keeper"), "the keeper to die")
    assert "its keeper was killed" in ctl("reload", check=False).stdout
    assert "its keeper was killed" in ctl("list", "alice", check=False).stderr


def test_a_login_that_was_opening_is_not_missed(machine):
    os.mkfifo("/srv/gate")
    os.chmod("/srv/gate", 0o666)
    ask = "#!/bin/sh\ncat /srv/answer\ngrep -q NEW /srv/answer || cat /srv/gate\n"
    write("/srv/ask", ask, mode=0o755)
    write("/srv/answer", "OLD: /usr R")
    machine.configure("", "sources program\nprogram /srv/ask\nprogram_user assign-ldap")
    script = "until test -e /run/assign/NEW; do sleep .05; done; ls /run/assign"
    login = machine.start(
        "assignctl", "login", "alice", "--", "sh", "-c", script, stdout=subprocess.PIPE, text=True
    )
    wait_for(
        lambda: any("gate" in Path(f"/proc/{p}/cmdline").read_text() for p in processes("cat")),
        "the program",
    )
    with open("/srv/gate", "w"):
        write("/srv/answer", "NEW: /usr R")
        assert ctl_json("reload") == []
    assert login.communicate(timeout=20)[0] == "NEW\n"


def test_changes_are_logged(machine, syslog):
    machine.configure("A: /usr R")
    machine.login()
    write(PROFILE, "B: /usr R")
    ctl("reload")
    assert "a reload removed A: /usr read-only" in syslog("a reload added B: /usr read-only")


@pytest.mark.parametrize(
    "own", ["H: ~ &\nK: H:t/a &", "H: /home R\nK: H:alice/t/a/sub R", "H: ~ /CX\nK: H:t/a &", ""]
)
def test_no_way_into_a_place_outlasts_it(machine, vault, own):
    machine.configure("A: /srv/vault/a & at=~/t/a", WITH_HOME)
    write("/home/alice/.assign.profile", own, "alice")
    login = machine.login()
    if not own:
        login.sh("mv ~/t ~/moved; assignctl add K ~/moved/a '&'")
    login.sh("assignctl add K2 K: R; cat K/name K2/name")
    assert changes() == []
    write(PROFILE, "")
    ctl("reload")
    assert login.entries() == (["H"] if own else [])


@pytest.mark.parametrize(
    "edited, kept",
    [
        ("<eachgroup>: /srv/vault/a & group=research mdoe=0660", True),
        ("# new\n<eachgroup> /srv/vault/a & group=research", True),
        ('<eachgroup>: "/srv/vault/a & group=research', True),
        ("<eachgroup>: /srv/vault/a & group=research\nresearch: $\n<eachgroup>: /usr raed-", False),
        ("<eachgroup>: /srv/vault/a & group=sudo\nOTHER: /usr raed-only", False),
    ],
)
def test_a_typing_error_revokes_nothing_and_hides_no_revocation(machine, vault, edited, kept):
    machine.configure("<eachgroup>: /srv/vault/a & group=research")
    login = machine.login()
    write(PROFILE, edited)
    assert ctl("reload", check=False).returncode == 1
    assert login.entries() == ["research"] * kept


def test_a_login_that_is_kept_loses_what_is_revoked(machine, vault):
    lines = "T: /srv/vault/c & at=/tmp\nS: /srv/vault/c no-delete\n"
    machine.configure(
        f"{lines}A: /srv/vault/a & at=~/a\nB: /srv/vault/b /CX", f"logout keep\n{WITH_HOME}"
    )
    login = machine.login()
    login.sh("assignctl add MINE A:sub R; assignctl add OWN S:sub R")
    job, holder = machine.linger(login), machine.linger(login, "cd A; echo; exec cat")
    login.logout()
    login.pid = job.pid
    assert changes() == []
    write(PROFILE, f"{lines}NEW: /usr R")
    expected = [("removed", "A"), ("removed", "B"), ("removed", "MINE"), ("waits", "")]
    assert changes("--dry-run") == expected
    rows = ctl_json("reload")
    assert [row["pid"] for row in rows if row["change"] == "held"] == [holder.pid]
    assert login.out("ls; ls ~/a; cat /tmp/name S/name") == "OWN\nS\nT\ncc"
    assert (changes(), sorted(login.assignments())) == ([], ["OWN", "S", "T"])


@pytest.mark.parametrize(
    "old, new",
    [
        ("U: /usr R", "T: /srv/vault/a & at=/mnt\nX: /usr R at=/mnt/sub"),
        ("X: /usr R at=~/t", "X: /usr R at=~/t/a"),
    ],
)
def test_a_dry_run_knows_which_inner_places_wait(machine, vault, old, new):
    machine.configure(old)
    machine.login()
    write(PROFILE, new)
    predicted = changes("--dry-run")
    assert ("waits", "X") in predicted
    assert changes() == predicted


def test_a_reload_warns_of_new_lines_and_mends_a_killed_assignfs(machine, vault):
    machine.configure("A: /srv/vault/a no-delete")
    login = machine.login()
    os.kill(*processes("assignfs"), signal.SIGKILL)
    wait_for(lambda: not processes("assignfs"), "assignfs to die")
    write(PROFILE, "A: /srv/vault/a no-delete\nB: /srv/vault/b rw")
    assert changes() == [("added", "B"), ("changed", "A"), ("warning", "B")]
    assert (login.out("cat A/name B/name"), changes()) == ("ab", [])
