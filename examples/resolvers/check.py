"""Tests a resolver that blocks with plbf. Run it in an empty folder:

    check.py PLBF TEMPLATE COMMAND...

COMMAND starts the resolver in the foreground, with its log on stdout or stderr, from daemon.conf:
that is TEMPLATE with @PORT@, @UPSTREAM@ (a port) and @FOLDER@ filled in. The resolver must

- listen on 127.0.0.1, for UDP and TCP, and forward to the upstream there over UDP;
- answer NXDOMAIN, with RA and no AD, for what block.plbf lists, with block.patch if that exists;
- apply only the list `malware` to 127.0.0.2, none to 127.0.0.3, and all to other clients;
- log a line for each blocked query, with the name and the lists;
- take new files by itself, and log a line with `refused` and the file's name for a bad one.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from process import CheckError, Daemon, running
from queries import LOOPBACK, Load, Outcome, ask

IMAGE = Path("block.plbf")
PATCH = Path("block.patch")
MALWARE_ONLY = "127.0.0.2"
UNFILTERED = "127.0.0.3"
FILLER = [f"host{number}.filler.example" for number in range(2000)]
# What is the same in every release of the lists.
STEADY = {
    "ads.example": Outcome.BLOCKED,
    "www.malware.example": Outcome.BLOCKED,
    "innocent.example": Outcome.ANSWERED,
    "safe.malware.example": Outcome.ANSWERED,
}
# Release N of the lists has the serial N, and is the only one that holds this name.
SERIALS = range(1, 6)


def marker(serial: int) -> str:
    """The name that only one release holds."""
    return f"release{serial}.example"


def write_releases(plbf: str) -> None:
    """Writes N.plbf for the releases 1 and 4, N.patch for the others, and some unfit images."""

    def run(serial: int, *arguments: str, second_list: str = "malware") -> None:
        hosts = ["ads.example", "both.example", marker(serial), *FILLER]
        Path("ads.hosts").write_text("".join(f"0.0.0.0 {host}\n" for host in hosts))
        Path("malware.adblock").write_text(
            "||malware.example^\n||both.example^\n@@||safe.malware.example^\n"
        )
        lists = ["--list", "ads=ads.hosts", "--list", f"{second_list}=malware.adblock"]
        command = [plbf, *arguments, *lists, "--serial", str(serial)]
        if (done := subprocess.run(command, capture_output=True, check=False)).returncode:
            sys.exit(done.stderr.decode())

    build = ["build", "--layout", "ribbon", "--fpr", "1e-9", "--kind"]
    for base, patches in {1: [2, 3], 4: [5]}.items():
        index = ["--index", f"{base}.index"]
        run(base, *build, "domain", *index, "-o", f"{base}.plbf")
        for serial in patches:
            run(serial, "patch", f"{base}.plbf", *index, "-o", f"{serial}.patch")
    Path("local.allow").write_text(f"{marker(3)}\n")
    Path("local.block").write_text(f"{marker(2)}\n")
    local = ["--allow", "local.allow", "--block", "local.block", "-o", "amended.patch"]
    subprocess.run([plbf, "amend", "1.plbf", "--patch", "3.patch", "-q", *local], check=True)
    run(9, *build, "domain", "-o", "other-lists.plbf", second_list="renamed")
    subprocess.run(
        [plbf, *build, "url", "--keys", "-", "--serial", "9", "-o", "other-kind.plbf"],
        input=b"https://listed.example/\n",
        capture_output=True,
        check=True,
    )


def expect(daemon: Daemon, name: str, outcome: Outcome, client: str = LOOPBACK) -> None:
    """Asks for a name once."""
    if (found := ask(daemon.port, name, client)) != outcome:
        raise CheckError(f"{name} was {found.value} for {client}, and not {outcome.value}")


def expect_release(daemon: Daemon, serving: int) -> None:
    """Waits until one release serves, and no other."""
    daemon.wait_until(
        f"release {serving} served",
        lambda: ask(daemon.port, marker(serving)) == Outcome.BLOCKED,
    )
    for serial in SERIALS:
        expect(daemon, marker(serial), Outcome.BLOCKED if serial == serving else Outcome.ANSWERED)


def check_lists(daemon: Daemon) -> None:
    """Scopes, the lists of each client, and the log."""
    for name, outcome in STEADY.items():
        expect(daemon, name, outcome)
        expect(daemon, name.upper(), outcome)
        expect(daemon, name, Outcome.ANSWERED, UNFILTERED)
    expect(daemon, "www.ads.example", Outcome.ANSWERED)
    expect(daemon, "ads.example", Outcome.ANSWERED, MALWARE_ONLY)
    if ask(daemon.port, "ads.example", tcp=True) != Outcome.BLOCKED:
        raise CheckError("ads.example was not blocked over TCP")
    for client, lists in {LOOPBACK: ["ads", "malware"], MALWARE_ONLY: ["malware"]}.items():
        daemon.skip_log()
        expect(daemon, "both.example", Outcome.BLOCKED, client)
        line = daemon.wait_for_line("both.example")
        if [name for name in ["ads", "malware"] if name in line] != lists:
            raise CheckError(f"the log should name {lists} for {client}: {line}")
    print("each client gets its own lists, and the log names those that matched")


def replace(path: Path, content: bytes) -> None:
    """Puts a file in place in one step."""
    Path("incoming").write_bytes(content)
    Path("incoming").replace(path)


def check_updates(daemon: Daemon) -> None:
    """New files are taken, and bad ones refused."""

    def release(name: str) -> bytes:
        return Path(name).read_bytes()

    def refuse(path: Path, content: bytes, serving: int, blamed: str = "") -> None:
        sound = path.read_bytes()
        daemon.skip_log()
        # In place, as cp does it.
        path.write_bytes(content)
        daemon.wait_for_line("refused", blamed or path.name)
        expect_release(daemon, serving)
        replace(path, sound)

    for serial in [2, 3]:
        replace(PATCH, release(f"{serial}.patch"))
        expect_release(daemon, serial)
    # Local rules keep the serial 3, and these put the name of release 2 in the place of its own.
    for name, serving in {"amended": 2, "3": 3}.items():
        replace(PATCH, release(f"{name}.patch"))
        expect_release(daemon, serving)
    refuse(PATCH, release("2.patch"), 3, blamed="serial")
    refuse(PATCH, release("5.patch"), 3)
    refuse(PATCH, release("3.patch")[:-1], 3)

    # The last image's patch is still there, and must not hold the new image up.
    IMAGE.write_bytes(release("4.plbf"))
    expect_release(daemon, 4)
    replace(PATCH, release("5.patch"))
    expect_release(daemon, 5)
    refuse(IMAGE, b"", 5)
    refuse(IMAGE, release("other-lists.plbf")[:-1] + b"?", 5)
    refuse(IMAGE, release("other-lists.plbf"), 5, blamed="malware")
    refuse(IMAGE, release("other-kind.plbf"), 5)
    refuse(IMAGE, release("1.plbf"), 5, blamed="serial")


def main(plbf: str, template: str, *command: str) -> None:
    """Runs every check against one start of the daemon."""
    write_releases(plbf)
    shutil.copy("1.plbf", IMAGE)
    with running(Path(template), command, marker(1)) as daemon:
        check_lists(daemon)
        with Load(daemon.port, STEADY) as load:
            check_updates(daemon)
        if load.faults or not all(load.answered):
            raise CheckError(f"{len(load.faults)} queries went wrong: {load.faults[:5]}")
        print("it takes new images and patches, and refuses bad ones, with no restart")
        print(f"meanwhile {sum(load.answered)} queries got the right answer, and none was lost")


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
