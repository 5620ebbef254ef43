"""Users, groups, netgroups and profiles from a real slapd, with the files of the LDAP guide."""

import base64
from pathlib import Path

import pytest
from harness.machine import DROP_INS, ctl, write
from harness.sshd import is_listening
from harness.system import EXAMPLES, LIBEXEC, run, sh, stop_and_wait, wait_for

BASE = "dc=corp,dc=example"
ANN = "ann@corp.example"
SCHEMAS = [f"/etc/ldap/schema/{name}.ldif" for name in ("core", "cosine", "nis")]
CONFIG = f"""
dn: cn=config
objectClass: olcGlobal
cn: config

dn: cn=module,cn=config
objectClass: olcModuleList
cn: module
olcModuleLoad: /usr/lib/ldap/back_mdb.la

dn: cn=schema,cn=config
objectClass: olcSchemaConfig
cn: schema

{"".join(f"include: file://{path}{chr(10) * 2}" for path in SCHEMAS)}
include: file://{EXAMPLES}/ldap/assign-schema.ldif

dn: olcDatabase=mdb,cn=config
objectClass: olcMdbConfig
olcDatabase: mdb
olcSuffix: {BASE}
olcDbDirectory: /run/slapd/data
"""


def account(name, number, profile=None):
    text = f"""
dn: cn=user{number},{BASE}
objectClass: account
objectClass: posixAccount
objectClass: assignAccount
cn: user{number}
uid: {name}
uidNumber: {number}
gidNumber: 10000
homeDirectory: /home/user{number}
"""
    return text + (
        f"assignProfile:: {base64.b64encode(profile.encode()).decode()}\n" if profile else ""
    )


def group(name, number, member):
    return f"\ndn: cn={name},{BASE}\nobjectClass: posixGroup\ncn: {name}\ngidNumber: {number}\nmemberUid: {member}\n"


DATA = "".join(
    [
        f"dn: {BASE}\nobjectClass: domain\ndc: corp\n",
        account(
            ANN,
            10001,
            '<shortuser>.<domain>: /usr R\nG: /usr R group="domain users"\nLAST: /usr R group=team299\n',
        ),
        account("CORP\\dan", 10002, "<domain>-<shortuser>: /usr R"),
        account("eve", 10003),
        group("domain users", 10000, ANN),
        *(group(f"team{i}", 20000 + i, ANN) for i in range(300)),
        f"\ndn: cn=lab,{BASE}\nobjectClass: nisNetgroup\ncn: lab\nnisNetgroupTriple: (,eve,)\n",
    ]
)


@pytest.fixture
def slapd(machine):
    sh("mkdir -p /run/slapd/config /run/slapd/data /run/nslcd; chown nslcd /run/nslcd")
    run("slapadd", "-n0", "-F", "/run/slapd/config", input=CONFIG)
    run("slapadd", "-n1", "-F", "/run/slapd/config", input=DATA)
    server = machine.start("slapd", "-d0", "-F", "/run/slapd/config", "-h", "ldap://127.0.0.1")
    wait_for(lambda: is_listening(389), "slapd")
    write("/etc/ldap/ldap.conf", f"URI ldap://127.0.0.1\nBASE {BASE}\n")
    write("/etc/nslcd.conf", f"uri ldap://127.0.0.1\nbase {BASE}\nignorecase yes\n", mode=0o600)
    write(
        "/etc/nsswitch.conf",
        "passwd: files ldap\ngroup: files ldap\nnetgroup: ldap\nhosts: files\n",
    )
    machine.start("nslcd", "--nofork")
    wait_for(lambda: run("getent", "passwd", "eve", check=False).stdout, "nslcd")
    machine.install_example("ldap")
    return server


def test_the_directory_supplies_users_groups_netgroups_and_profiles(machine, slapd):
    write(DROP_INS / "extra.profile", "EXTRA: /usr R")
    write(
        DROP_INS / "extra.conf",
        f"""
        +lab {{ profile {DROP_INS}/extra.profile }}
        "%domain users" {{ except eve CORP\\dan\n logout keep }}
        """,
    )
    assert machine.login(ANN).entries() == ["G", "LAST", "ann.corp.example"]
    assert machine.login("CORP\\dan").entries() == ["CORP-dan"]
    assert machine.login("eve").entries() == ["DOCS", "EXTRA"]
    assert machine.login("alice").entries() == []
    applied = [ctl("explain", user).stdout.count("extra.conf") for user in (ANN, "CORP\\dan")]
    assert applied == [1, 0]


def test_the_name_is_taken_as_nss_spells_it(machine, slapd):
    assert machine.login(ANN.upper()).out("ls -d ann*", "root") == "ann.corp.example"


def test_the_name_cannot_be_filter_syntax(slapd):
    def ask(name):
        return run(LIBEXEC / "assign-ldap", "-l", "5", name, check=False).returncode

    assert [ask(ANN), ask("CORP\\dan")] == [0, 0]
    assert {ask(name) for name in ("ann*", "*", "x)(uid=*", ANN.upper(), "-h", "eve")} == {2}


@pytest.mark.parametrize("trouble", ["refused", "silent"])
def test_with_the_look_up_unreachable_the_last_good_answer_serves(machine, slapd, trouble):
    expected = machine.login(ANN).entries()
    if trouble == "silent":
        mute = machine.start(
            "slapd", "-d0", "-F", "/run/slapd/config", "-h", "ldap://127.0.0.1:3890"
        )
        wait_for(lambda: is_listening(3890), "the second slapd")
        stop_and_wait(mute.pid)
    Path("/etc/ldap/ldap.conf").write_text(f"URI ldap://127.0.0.1:3890\nBASE {BASE}\n")
    login = machine.login(ANN)
    assert login.entries() == expected == ["G", "LAST", "ann.corp.example"]
    assert machine.login("CORP\\dan").entries() == ["DOCS"]
