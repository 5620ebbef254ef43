"""assignfs as a file system that real programs live on."""

import ctypes
import fcntl
import mmap
import os
import random
import re
import signal
import struct
import time
from pathlib import Path

import pytest
from harness.machine import directory, write
from harness.system import (
    FLAVOUR,
    HAS_PASSTHROUGH,
    LONG,
    attempt,
    libc,
    processes,
    renameat2,
    sh,
    wait_for,
    without,
)

SOURCE = Path("/srv/vault/top/work")
WORK = "/run/assign/V/work"


@pytest.fixture
def login(machine):
    directory(SOURCE)
    machine.configure("V: /srv/vault/top /V")
    session = machine.login()
    assert session.assignments()["V"]["method"] == "assignfs"
    return session


WORKLOAD = r"""
export GIT_{AUTHOR,COMMITTER}_{NAME=a,EMAIL=a@example.org,DATE='2001-01-01 00:00 +0000'}
git init -q -b main one; cd one
cp -r /srv/sources/* .; ln -s base/fd.c link
printf 'hello: hello.o\n' > Makefile
printf '#include <stdio.h>\nint main(void) { return puts("built") < 0; }\n' > hello.c
git add .; git commit -qm first; cd ..
git clone -q one two; cd two
make -s; ./hello; make -q
git mv base moved; git commit -qm second; git gc -q; git fsck --strict; git rev-parse HEAD
git status --short; ln hello.c hard.c; cd ..
tar --sort=name --mtime=@0 --exclude=.git --exclude=hello --exclude=*.o -cf all.tar two
sha256sum all.tar; mkdir three; tar -C three -xf all.tar; diff -r --no-dereference two/moved three/two/moved
for mode in delete wal; do
    sqlite3 $mode.db "pragma journal_mode=$mode; create table t(n)"
    for writer in 1 2 3; do
        for n in 1 2 3 4 5; do sqlite3 -cmd '.timeout 30000' $mode.db "insert into t values($writer$n)"; done &
    done
    wait; sqlite3 $mode.db 'select count(*), sum(n) from t; vacuum; pragma integrity_check'
done
rm -rf one two three; ls
"""


def test_git_make_tar_and_sqlite_work_as_on_the_source(login):
    sources = directory("/srv/sources")
    sh(f"cp -r --no-preserve=mode /checkout/lib/stanza /checkout/lib/base {sources}")
    on_source = login.out(f"cd {directory('/srv/native')}; {WORKLOAD}")
    assert "built" in on_source
    assert "15|345" in on_source
    assert login.out(f"cd {WORK}; {WORKLOAD}") == on_source


def exercise(seed, steps):
    chance, model = random.Random(seed), bytearray()
    fd = os.open(f"{WORK}/f", os.O_CREAT | os.O_RDWR)
    for step in range(steps):
        start, data = chance.randrange(400000), chance.randbytes(chance.randint(1, 70000))
        end = start + len(data)
        action = chance.choice(
            "write read truncate map-write map-read allocate append reopen".split()
        )
        if action in ("write", "map-write", "allocate"):
            model.extend(bytes(max(0, end - len(model))))
        if action == "write":
            model[start:end] = data
            os.pwrite(fd, data, start)
        elif action == "read":
            assert os.pread(fd, len(data), start) == model[start:end], step
        elif action == "truncate":
            model[:] = model[:start].ljust(start, b"\0")
            os.ftruncate(fd, start)
        elif action == "allocate":
            os.posix_fallocate(fd, start, len(data))
        elif action == "append":
            model.extend(data)
            with open(f"{WORK}/f", "ab") as file:
                file.write(data)
        elif action == "reopen":
            os.close(fd)
            fd = os.open(f"{WORK}/f", os.O_RDWR)
        elif model:
            os.ftruncate(fd, len(model))
            with mmap.mmap(fd, 0) as mapping:
                if action == "map-write":
                    mapping[start:end] = model[start:end] = data
                assert mapping[start:end] == model[start:end], step
        assert os.fstat(fd).st_size == len(model), step
    os.fsync(fd)
    return bytes(model)


def test_random_reads_writes_and_mappings_match_a_plain_file(login):
    assert login.call(exercise, 1, 50000 if LONG else 3000) == (SOURCE / "f").read_bytes()


def test_changes_to_the_source_show_at_the_next_open(login):
    sh("setfacl -m u:alice:x /srv/vault")

    def race():
        source, seen = SOURCE / "f", Path(WORK, "f")
        for i in range(300):
            text = str(i % 10) * (1 + i % 3 * 100000)
            assert i or not seen.exists()
            if i % 4 == 0:
                (SOURCE / "new").write_text(text)
                os.replace(SOURCE / "new", source)
            else:
                source.write_text(text)
            time.sleep(0.03 * (i % 20 == 0))
            assert seen.read_text() == text, i
            source.write_text("x" * len(text))
            assert seen.read_text() == "x" * len(text), i
        with seen.open():
            (SOURCE / "new").write_text("replaced")
            os.replace(SOURCE / "new", source)
            return seen.read_text()

    assert login.call(race) == "replaced"


def test_changes_show_within_a_second_without_an_open(machine, login):
    write(SOURCE / "f", "old")
    script = f"exec 3<{WORK}/f; read -u3 -N1; echo; read; cat <&3; stat -c %a {WORK}/f"
    shell = machine.linger(login, script)
    write(SOURCE / "f", "newer\n", mode=0o604)
    time.sleep(1)
    assert shell.communicate("\n")[0] == "ewer\n604\n"


def test_appends_go_to_the_sources_end(machine, login):
    shell = machine.linger(login, f"exec 3>>{WORK}/f; echo a >&3; echo; read; echo c >&3")
    sh(f"echo b >> {SOURCE}/f")
    shell.communicate("\n")
    assert (SOURCE / "f").read_text() == "a\nb\nc\n"


LOCKS = {
    "posix": lambda fd, wait: fcntl.lockf(fd, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB)),
    "flock": lambda fd, wait: fcntl.flock(fd, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB)),
    "ofd": lambda fd, wait: fcntl.fcntl(
        fd, fcntl.F_OFD_SETLKW if wait else fcntl.F_OFD_SETLK, struct.pack("hhqqi4x", 1, 0, 0, 0, 0)
    ),
}


@pytest.mark.parametrize("kind", LOCKS)
def test_locks_hold_against_users_of_the_source(login, kind):
    write(SOURCE / "f", "", "alice")
    sh("setfacl -m u:alice:x /srv/vault")
    lock = LOCKS[kind]

    def in_other_process(path, wait=False):
        if (pid := os.fork()) == 0:
            os.closerange(3, 99)
            os._exit(attempt(lock, os.open(path, os.O_RDWR), wait) == "ok")
        return pid

    def succeeded(pid):
        return os.waitpid(pid, 0)[1] != 0

    def contend():
        for holder, other in [(WORK, SOURCE), (SOURCE, WORK), (WORK, WORK)]:
            fd = os.open(f"{holder}/f", os.O_RDWR)
            lock(fd, True)
            assert not succeeded(in_other_process(f"{other}/f"))
            waiter, killed = (in_other_process(f"{other}/f", wait=True) for _ in range(2))
            time.sleep(0.1)
            os.kill(killed, signal.SIGKILL)
            os.waitpid(killed, 0)
            assert os.waitpid(waiter, os.WNOHANG) == (0, 0)
            os.close(fd)
            assert succeeded(waiter)
        return True

    assert login.call(contend)


def test_names_links_and_attributes(machine, login):
    sh(f"mkdir {SOURCE}/mounted; mount -t tmpfs t {SOURCE}/mounted")
    login = machine.login()

    def work():
        os.chdir(WORK)
        Path("a").write_text("A")
        Path("b").write_text("B")
        os.link("a", "hard")
        os.symlink("a", "soft")
        os.utime("soft", (5, 5), follow_symlinks=False)
        os.setxattr("a", "user.k", b"v")
        assert (os.listxattr("hard"), os.getxattr("soft", "user.k")) == (["user.k"], b"v")
        assert (os.stat("a").st_nlink, os.readlink("soft")) == (2, "a")
        assert attempt(renameat2, "a", "b", 1) == "EEXIST"
        renameat2("a", "b", 2)
        assert Path("a").read_text() + Path("b").read_text() == "BA"
        os.removexattr("b", "user.k")
        assert attempt(os.getxattr, "hard", "user.k") == "ENODATA"
        os.makedirs("d/e")
        os.chdir("d/e")
        os.rename(f"{WORK}/d", f"{WORK}/moved")
        for _ in range(25):
            os.mkdir("x" * 200)
            os.chdir("x" * 200)
        Path("past PATH_MAX").write_text("deep")
        os.chdir(WORK)
        inodes = {
            e.name: (e.inode(), os.lstat(e.name).st_ino)
            for e in os.scandir()
            if e.name != "mounted"
        }
        return inodes, os.statvfs(".").f_blocks, os.statvfs("mounted").f_blocks

    inodes, blocks, mounted_blocks = login.call(work)
    assert inodes == {name: (os.lstat(SOURCE / name).st_ino,) * 2 for name in inodes}
    assert (blocks, mounted_blocks) == tuple(
        os.statvfs(SOURCE / n).f_blocks for n in (".", "mounted")
    )
    assert os.lstat(SOURCE / "soft").st_mtime == 5


def test_umask_set_gid_and_default_acls_apply_as_on_the_source(login):
    script = """
        umask 027; mkdir plain setgid acl; chgrp research setgid; chmod g+s setgid
        setfacl -d -m u:bob:rwx,o::r acl
        for d in plain setgid acl; do touch $d/f; mkdir $d/d; mkfifo $d/p; done
        cp /bin/true suid; chmod 6775 suid; echo >> suid
        getfacl -R . | sort | uniq -c; stat -c '%n %a %G' */* suid
        """
    assert login.out(f"cd {WORK}; {script}") == login.out(
        f"cd {directory('/srv/native')}; {script}"
    )


def test_unix_permissions_apply_as_well(login):
    write(SOURCE / "roots", "", mode=0o600)
    write(SOURCE / "read-only", "fine", mode=0o644)
    assert login.out(f"cat {WORK}/read-only") == "fine"
    for script in ("cat roots", "echo >> read-only", "test -w read-only"):
        login.refusal(f"cd {WORK}; {script}")
        login.refusal(f"cd {WORK}; {script}", "root")


@pytest.mark.parametrize(("mode", "runs"), [(0o755, True), (0o711, False), (0o744, False)])
def test_a_program_runs_if_and_only_if_it_is_said_to(login, mode, runs):
    write(SOURCE / "program", Path("/bin/true").read_bytes(), mode=mode)
    for script in (f"test -x {WORK}/program", f"{WORK}/program"):
        assert (login.sh(script, check=False).returncode == 0) == runs, script


def test_every_attribute_that_is_listed_can_be_read(login):
    path = write(SOURCE / "program", "", "alice")
    os.setxattr(path, "user.before", b"1")
    os.setxattr(path, "security.capability", struct.pack("<5I", 0x2000001, 1, 0, 0, 0))
    os.setxattr(path, "user.after", b"2")
    sh(f"setfacl -m u:bob:r {path}")
    shown = login.sh(f"cd {WORK}; getfattr -d -m - program")
    names = re.findall(r"^([\w.]+)=", shown.stdout, re.MULTILINE)
    assert (names, shown.stderr) == (["system.posix_acl_access", "user.after", "user.before"], "")


def test_a_32_bit_program_without_large_files_can_list_a_directory(login):
    names = [f"file-{number}" for number in range(3000)]
    directory(SOURCE, **dict.fromkeys(names, ""))
    sh("gcc -m32 -o /srv/list /checkout/tests/login/support/small_offsets.c")
    assert sorted(login.out(f"/srv/list {WORK}").split()) == sorted([".", "..", *names])


def test_a_listing_can_be_resumed_anywhere_while_its_entries_are_removed(login):
    def list_and_remove():
        libc.opendir.restype = libc.readdir64.restype = ctypes.c_void_p
        stream, seen = ctypes.c_void_p(libc.opendir(WORK.encode())), []
        while entry := libc.readdir64(stream):
            seen.append(ctypes.string_at(entry + 19).decode())
            attempt(os.unlink, f"{WORK}/{seen[-1]}")
            libc.seekdir(stream, ctypes.c_long(libc.telldir(stream)))
        return seen

    names = [f"file-{number}" for number in range(300)]
    directory(SOURCE, **dict.fromkeys(names, ""))
    assert sorted(login.call(list_and_remove)) == sorted([".", "..", *names])


def set_append_only(path, wanted):
    """As chattr +a and -a do."""
    get_flags, set_flags, append = 0x80086601, 0x40086602, 0x20
    with open(path) as file:
        [flags] = struct.unpack("i", fcntl.ioctl(file, get_flags, bytes(4)))
        fcntl.ioctl(file, set_flags, struct.pack("i", flags & ~append | append * wanted))


def test_an_append_only_file_can_be_appended_to_and_no_more(login):
    def work():
        reading = os.open(f"{WORK}/log", os.O_RDONLY)
        outcomes = [attempt(os.open, f"{WORK}/log", os.O_WRONLY)]
        for access in (os.O_WRONLY, os.O_RDWR):
            fd = os.open(f"{WORK}/log", access | os.O_APPEND)
            fcntl.lockf(fd, fcntl.LOCK_EX)
            os.write(fd, b"+")
            outcomes.append(attempt(lambda fd=fd: mmap.mmap(fd, 1).write(b"!")) == "ok")
            attempt(fcntl.fcntl, fd, fcntl.F_SETFL, 0)
            outcomes.append(attempt(os.pwrite, fd, b"!", 0))
        return outcomes, os.read(reading, 9)

    write(SOURCE / "log", "old", "alice")
    set_append_only(SOURCE / "log", True)
    try:
        assert login.call(work) == (["EPERM", False, "EPERM", False, "EPERM"], b"old++")
    finally:
        set_append_only(SOURCE / "log", False)


@pytest.mark.parametrize("mode", [0o444, 0o200, 0])
def test_a_file_can_be_locked_whatever_its_mode(login, mode):
    def work():
        fd = os.open(f"{WORK}/f", os.O_CREAT | os.O_RDWR, mode)
        fcntl.lockf(fd, fcntl.LOCK_SH)
        fcntl.lockf(fd, fcntl.LOCK_EX)
        if (pid := os.fork()) == 0:
            os._exit(attempt(fcntl.lockf, fd, fcntl.LOCK_SH | fcntl.LOCK_NB) == "EAGAIN")
        return os.waitpid(pid, 0)[1] != 0

    assert login.call(work)


def test_a_read_lock_opens_nothing_for_writing_and_outlives_a_write_lock(login):
    def is_locked(start):
        if (pid := os.fork()) == 0:
            fd = os.open(SOURCE / "t", os.O_WRONLY)
            os._exit(attempt(fcntl.lockf, fd, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, start) != "ok")
        return os.waitpid(pid, 0)[1] != 0

    def work():
        reading = os.open(f"{WORK}/t", os.O_RDONLY)
        fcntl.lockf(reading, fcntl.LOCK_SH, 10, 10)
        fcntl.lockf(reading, fcntl.LOCK_SH, 0, 40)
        sh(f"{SOURCE}/t")
        fcntl.lockf(os.open(f"{WORK}/t", os.O_RDWR), fcntl.LOCK_EX, 1, 30)
        return [start for start in (9, 10, 19, 20, 30, 39, 40, 1 << 40) if is_locked(start)]

    sh(f"setfacl -m u:alice:x /srv/vault; install -o alice /bin/true {SOURCE}/t")
    assert login.call(work) == [10, 19, 30, 40, 1 << 40]


@pytest.mark.parametrize(
    "bits, owner, refusal", [("/CY", "alice", "denied"), ("/V", "bob", "not permitted")]
)
def test_a_refused_chmod_says_so_and_a_write_still_clears_set_id(machine, bits, owner, refusal):
    path = write(directory(SOURCE) / "f", "", owner, 0o6777)
    machine.configure(f"V: /srv/vault/top {bits}")
    login = machine.login()
    for change in ("u-s", "g-s", "ug-s"):
        assert refusal in login.refusal(f"chmod {change} {WORK}/f")
    assert path.stat().st_mode == 0o106777
    for script in ("echo >> f", "echo 1<> f", "truncate -s 5 f", "fallocate -l 9 f", ": > f"):
        path.chmod(0o6777)
        login.sh(f"cd {WORK}; {script}")
        assert path.stat().st_mode == 0o100777, script


def test_what_is_made_under_sg_has_that_group(login):
    script = """
        mkdir shared; chmod g+s shared
        sg research -c 'touch f shared/f; mkdir d; mkfifo p; ln -s f l'; touch after
        stat -c '%n %G' * shared/f
        """
    made = login.out(f"cd {WORK}; {script}")
    assert made == login.out(f"cd {directory('/srv/native')}; {script}")
    assert (made.count("research"), made.count("alice")) == (4, 3)


def test_a_file_deleted_while_open_goes_on(login):
    def work():
        fd = os.open(f"{WORK}/f", os.O_CREAT | os.O_RDWR)
        os.unlink(f"{WORK}/f")
        os.write(fd, b"still here")
        os.ftruncate(fd, 5)
        os.fchmod(fd, 0o640)
        return os.fstat(fd).st_nlink, Path(f"/proc/self/fd/{fd}").read_text(), os.listdir(WORK)

    assert login.call(work) == (0, "still", [])


def test_200000_files_are_walked_with_1024_descriptors(machine):
    sh(f"mkdir -p {SOURCE}; mount -t tmpfs -o nr_inodes=0 t {SOURCE}")
    for folder in range(200):
        (SOURCE / str(folder)).mkdir()
        for name in range(1000):
            os.mknod(f"{SOURCE}/{folder}/file-{name}", 0o644)
    machine.configure(f"V: {SOURCE} /FZ")
    login = machine.login(prefix=[*without("sys_resource"), "prlimit", "--nofile=1024"])
    [server] = processes("assignfs")
    assert re.search(r"open files +1024 +1024", Path(f"/proc/{server}/limits").read_text())
    assert login.out("find V -type f -size 0 | wc -l; cat V/*/file-7") == "200000"
    if FLAVOUR == "plain":
        peak = re.search(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{server}/status").read_text())
        assert int(peak[1]) < 64 << 10


def test_passthrough_is_used_where_libfuse_and_the_kernel_offer_it(login):
    def served_bytes():
        return int(re.search(r"rchar: (\d+)", Path(f"/proc/{server}/io").read_text())[1])

    [server] = processes("assignfs")
    before = served_bytes()
    login.sh(f"head -c 8M /dev/zero > {WORK}/f; cmp -n 8M {WORK}/f /dev/zero")
    assert (served_bytes() - before < 4 << 20) == HAS_PASSTHROUGH


def test_if_assignfs_dies_access_fails_closed_and_logout_cleans_up(machine, login):
    login.sh(f"echo kept > {WORK}/f")
    os.kill(*processes("assignfs"), signal.SIGKILL)
    wait_for(lambda: not processes("assignfs"), "assignfs to die")
    assert "not connected" in login.refusal(f"cat {WORK}/f")
    login.close_session()
    assert login.out("ls /run/assign") == ""
    machine.assert_nothing_is_left()
    assert (SOURCE / "f").read_text() == "kept\n"
