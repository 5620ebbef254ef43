import contextlib
import tempfile
from pathlib import Path

import pytest
from harness.machine import directory, write
from harness.system import sh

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


class Nfs:
    """New directories on the guest's own NFS server."""

    def export(self, kind="squash"):
        return directory(tempfile.mkdtemp(dir=f"/export/{kind}"), "root")

    def mount(self, exported, point, version="4.2"):
        Path(point).mkdir(parents=True, exist_ok=True)
        options = f"vers={version},nosharecache,nolock,timeo=10"
        sh(f"mount -t nfs -o {options} 127.0.0.1:{exported} {point}")

    @contextlib.contextmanager
    def down(self):
        sh(
            "nft 'add table inet down; add chain inet down in { type filter hook input priority 0; };"
            " add rule inet down in tcp dport 2049 reject with tcp reset'"
        )
        try:
            yield
        finally:
            sh("nft delete table inet down")


@pytest.fixture
def nfs(nfs_server, machine):
    return Nfs()
