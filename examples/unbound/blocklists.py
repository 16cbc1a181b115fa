"""Blocks names in Unbound with a plbf image. README.md shows how to set it up.

The settings are in blocklists.toml, in Unbound's `directory`, from which their paths start too.
"""

import contextlib
import functools
import ipaddress
import os
import time
import tomllib
from typing import Any, NamedTuple

import plbf
import unboundmodule as unbound

ALL_LISTS = 2**64 - 1
RCODE_BITS = 0xF
SECONDS_BETWEEN_CHECKS = 1.0


class Policy(NamedTuple):
    """A filter, and the mask of the lists that each network gets from it."""

    filter: plbf.Filter
    masks: dict[str, int]


def stamp(path: str | None) -> tuple[int, ...] | None:
    """What tells one version of a file from another, or None if there is no file."""
    try:
        status = os.stat(path or "")
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class Blocker:
    """What is serving. Unbound's threads share it, so an update replaces the policy in one step."""

    def __init__(self, settings: dict[str, Any], folder: str) -> None:
        if unknown := settings.keys() - {"image", "patch", "log", "clients"}:
            raise ValueError(f"unknown settings: {', '.join(unknown)}")
        self.image: str = os.path.join(folder, settings["image"])
        self.patch = os.path.join(folder, settings["patch"]) if "patch" in settings else None
        self.logs: bool = settings.get("log", True)
        self.clients = settings.get("clients", {"0.0.0.0/0": "all", "::/0": "all"})
        self.networks = {ipaddress.ip_network(name): name for name in self.clients}
        self.network_of = functools.lru_cache(maxsize=2**16)(self.narrowest_network)
        self.stamps = stamp(self.image), stamp(self.patch)
        self.next_check = 0.0
        self.policy = self.load(None)

    def narrowest_network(self, client: str) -> str:
        """The name of the longest prefix that holds a client's address, or "" if none does."""
        address = ipaddress.ip_address(client)
        around = [network for network in self.networks if address in network]
        return self.networks[max(around, key=lambda network: network.prefixlen)] if around else ""

    def load(self, serving: plbf.Filter | None) -> Policy:
        """Reads and checks the files. It raises an error if they must not replace `serving`."""
        fresh = plbf.open(self.image)
        if self.patch and stamp(self.patch):
            try:
                fresh = fresh.with_patch(self.patch)
            except (OSError, ValueError) as error:
                # A new image need not wait until the last one's patch is taken away.
                if serving is not None and fresh.to_bytes() == serving.to_bytes():
                    raise
                unbound.log_warn(f"plbf: left out {error}")
        serial = fresh.info["serial"] or 0
        try:
            fresh.lists_of_wire(b"\0")  # Only a filter of names can be asked for the root.
            if serving is not None and serial < (serving.info["serial"] or 0):
                raise ValueError(f"the serial goes backwards, to {serial}")
            masks = {
                network: ALL_LISTS if lists == "all" else fresh.mask(*lists)
                for network, lists in self.clients.items()
            }
        except ValueError as error:
            raise ValueError(f"{self.image}: {error}") from None
        unbound.log_info(f"plbf: loaded {self.image}, serial {serial}")
        return Policy(fresh, masks)

    def current(self) -> Policy:
        """The policy, from new files if there are any and they are sound."""
        if time.monotonic() >= self.next_check:
            self.next_check = float("inf")  # Other threads go on with the old policy.
            try:
                if (stamps := (stamp(self.image), stamp(self.patch))) != self.stamps:
                    self.stamps = stamps
                    self.policy = self.load(self.policy.filter)
            except (OSError, ValueError) as error:
                unbound.log_warn(f"plbf: refused {error}")
            finally:
                self.next_check = time.monotonic() + SECONDS_BETWEEN_CHECKS
        return self.policy

    def blocks(self, policy: Policy, lists: int, question: Any, client: str) -> bool:
        """Whether any of the lists that hold a name applies to a client. If so, it is logged."""
        lists &= policy.masks.get(self.network_of(client), 0)
        if lists and self.logs:
            names = ",".join(policy.filter.list_names(lists)) or "listed"
            unbound.log_info(f"plbf: blocked {question.qname_str} for {client}: {names}")
        return lists != 0


blocker: Blocker
# Where `keep_out_of_cache` is still to be registered.
unregistered: list[tuple[Any, int]] = []


def init_standard(module: int, environment: Any) -> bool:
    """Loads the settings and the image. If that fails, Unbound does not start."""
    global blocker
    try:
        # Without it, Unbound gives one client's answer to all who ask the same at that moment.
        if "subnetcache" not in environment.cfg.module_conf:
            raise ValueError("module-config needs subnetcache")
        # The daemon has entered its directory by now, but unbound-checkconf stays where it was run.
        folder = environment.cfg.directory or ""
        if not (os.path.isabs(folder) and os.path.isdir(folder)):
            folder = ""  # It is relative, or names a place from outside the chroot.
        with open(os.path.join(folder, "blocklists.toml"), "rb") as file:
            blocker = Blocker(tomllib.load(file), folder)
    except (OSError, ValueError, KeyError) as error:
        unbound.log_err(f"plbf: cannot start: {error!r}")
        return False
    unregistered[:] = [(environment, module)]
    return bool(unbound.register_inplace_cb_reply_cache(answer_from_cache, environment, module))


def operate(module: int, event: int, query: Any, _data: Any) -> bool:
    """Answers NXDOMAIN to a blocked query that is not in the cache, and passes others on."""
    state = unbound.MODULE_ERROR
    if event == unbound.MODULE_EVENT_MODDONE:
        state = unbound.MODULE_FINISHED
    elif event in (unbound.MODULE_EVENT_NEW, unbound.MODULE_EVENT_PASS):
        state, policy = unbound.MODULE_WAIT_MODULE, blocker.current()
        if lists := policy.filter.lists_of_wire(query.qinfo.qname):
            # Clients get different answers for this name, so none of them is kept.
            query.no_cache_store = 1
            # Callbacks run in the order of their registration, and subnetcache starts after us.
            with contextlib.suppress(IndexError):
                unbound.register_inplace_cb_query(keep_out_of_cache, *unregistered.pop())
            waiting = query.mesh_info.reply_list  # Unbound's own queries have no client.
            if waiting and blocker.blocks(policy, lists, query.qinfo, waiting.query_reply.addr):
                query.return_rcode, state = unbound.RCODE_NXDOMAIN, unbound.MODULE_FINISHED
    query.ext_state[module] = state
    return True


def keep_out_of_cache(_sent: Any, _flags: int, query: Any, *_: Any, **_more: Any) -> bool:
    """Sets `no_cache_store` again, as subnetcache clears it whenever a query goes upstream."""
    if blocker.policy.filter.lists_of_wire(query.qinfo.qname):
        query.no_cache_store = 1
    return True


def answer_from_cache(question: Any, _query: Any, reply: Any, *_: Any, **more: Any) -> bool:
    """Catches a name that was cached before it was listed, or as the target of a CNAME."""
    policy = blocker.current()
    if lists := policy.filter.lists_of_wire(question.qname):
        reply.ttl = 0  # The entry serves this query, and no later one.
        if blocker.blocks(policy, lists, question, more["repinfo"].addr):
            reply.an_numrrsets = reply.ns_numrrsets = reply.ar_numrrsets = 0
            reply.flags = reply.flags & ~RCODE_BITS | unbound.RCODE_NXDOMAIN
    return True


def inform_super(_module: int, _query: Any, _parent: Any, _data: Any) -> bool:
    """Unbound requires it. This module starts no queries of its own."""
    return True


def deinit(_module: int) -> bool:
    """Unbound requires it. There is nothing to release."""
    return True
