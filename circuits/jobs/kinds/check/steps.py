"""Checking the whole store, a shard of its keys a task."""

from collections import Counter
from typing import Any

from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.store.blocks import JobBlocks
from circuits.store.integrity import Shard, affected_versions, fault_of, store_bytes
from circuits.store.models import Place
from circuits.store.objects.freeing import borrowed_objects, find_orphans
from circuits.store.objects.placement import current_place

SHARD_BYTES = 32 << 20

_MOST_SHARDS = 4096


def shards_needed() -> int:
    return min(store_bytes() // SHARD_BYTES + 1, _MOST_SHARDS)


def check_store(shards: int, free: bool, runner: Runner) -> dict[str, Any]:
    works = [Work(params={"number": number, "shards": shards}) for number in range(shards)]
    found = [result.data for result in runner.map(check_shard, works)]
    faults = {key: fault for each in found for key, fault in each["faults"].items()}
    # Where edges are damaged, a block that looks unused may be needed.
    freeing = free and not faults
    if freeing:
        runner.map(hold_unused, [work for work, each in zip(works, found, strict=True) if each["unused"]])
    objects = {}
    if current_place() != Place.UNDECIDED:
        objects = runner.map(check_objects, [Work(params={"free": freeing})])[0].data
    versions = affected_versions(list(map(bytes.fromhex, faults)))
    blocks, size, unused = (sum(each[key] for each in found) for key in ("blocks", "bytes", "unused"))
    return {
        "intact": not faults and not versions,
        "blocks": blocks,
        "bytes": size,
        "faults": dict(Counter(faults.values())),
        "damaged_versions": versions,
        "unused_blocks": unused,
        "freed": freeing,
        **objects,
    }


@step("check_shard", version=None)
def check_shard(context: Context, number: int, shards: int) -> Result:
    shard, faults, blocks, total = Shard.of(number, shards), {}, 0, 0
    for key, size in shard.sizes():
        context.report(progress=max(int.from_bytes(key[:4]) / (1 << 32) * shards - number, 0))
        blocks, total = blocks + 1, total + size
        if fault := fault_of(key):
            faults[key.hex()] = fault
    return Result(data={"blocks": blocks, "bytes": total, "faults": faults, "unused": len(shard.unused())})


@step("check_objects", version=None)
def check_objects(context: Context, free: bool) -> Result:
    """The job's end deletes the orphans that are freed here."""
    return Result(
        data={"orphaned_objects": find_orphans(free, context.report), "borrowed_objects": borrowed_objects()}
    )


@step("hold_unused", version=None)
def hold_unused(context: Any, number: int, shards: int) -> Result:
    """The job's end frees what it holds, unless something has come to use it."""
    JobBlocks(context.job_id).hold(Shard.of(number, shards).unused())
    return Result()
