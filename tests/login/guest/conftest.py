import tempfile
from pathlib import Path

import pytest
from harness.machine import DROP_INS, ctl_json, directory, helpers, write
from harness.servers import blocked, start_samba
from harness.site import ENFORCING
from harness.system import sh, wait_for

EXPORTS = """
/export/squash 127.0.0.1(rw,no_subtree_check,root_squash)
/export/open   127.0.0.1(rw,no_subtree_check,no_root_squash)
"""


@pytest.fixture(scope="session")
def nfs_server():
    sh("mkdir -p /export/squash /export/open")
    write("/etc/exports", EXPORTS)
    write("/etc/nfs.conf.d/test.conf", "[nfsd]\ngrace-time=10\nlease-time=10\n")
    sh("systemctl start nfs-server")


@pytest.fixture(scope="session")
def samba():
    start_samba()


class Nfs:
    """New directories on the guest's own NFS server."""

    def export(self, kind="squash"):
        return directory(tempfile.mkdtemp(dir=f"/export/{kind}"), "root")

    def mount(self, exported, point, version="4.2"):
        Path(point).mkdir(parents=True, exist_ok=True)
        options = f"vers={version},nosharecache,nolock,timeo=10"
        sh(f"mount -t nfs -o {options} 127.0.0.1:{exported} {point}")

    def down(self):
        return blocked(2049)


@pytest.fixture
def nfs(nfs_server, machine):
    return Nfs()


@pytest.fixture(scope="module")
def system_sshd():
    sh("systemctl start ssh")
    yield
    sh("systemctl stop ssh")


@pytest.fixture
def site(system_sshd):
    directory("/srv/vault", "root", 0o700)
    directory("/srv/vault/in", "root")
    directory("/srv/vault/www", "www-data")
    for name in ("data", "logs", "m"):
        directory(f"/srv/vault/{name}", note="hello")
    for user in ("alice", "bob"):
        directory(f"/home/{user}", user, 0o700)
    if ENFORCING:
        sh("restorecon -R /srv /home /etc/ssh; chcon -R -t public_content_rw_t /srv/vault/*/")
    yield
    sh("loginctl terminate-user alice bob", check=False)
    wait_for(lambda: not ctl_json("sessions") and not helpers(), "the logins to end", 60)
    sh(f"rm -rf /srv/vault /home/alice /home/bob {DROP_INS}/*")
