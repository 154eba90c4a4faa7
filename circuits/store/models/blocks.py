"""Blocks, and the rows that say which are still needed."""

from django.conf import settings
from django.db import models
from django.db.models.functions import Now

from circuits.store.models.objects import PayloadRow, objects_index


class BlockRow(PayloadRow):
    """A block, shared by every circuit that has the same content. It lives while something refers to it."""

    key = models.BinaryField(primary_key=True)
    format = models.PositiveSmallIntegerField()
    is_leaf = models.BooleanField()
    qubits = models.PositiveIntegerField()
    clbits = models.PositiveIntegerField()
    summary = models.JSONField()
    payload = models.BinaryField(null=True)

    class Meta:
        db_table = "block"
        indexes = [objects_index("block")]

    def __str__(self) -> str:
        return f"{'leaf' if self.is_leaf else 'composite'} on {self.qubits} qubits"


class BlockEdge(models.Model):
    pk = models.CompositePrimaryKey("parent", "child")
    parent = models.ForeignKey(BlockRow, models.DO_NOTHING, related_name="+", db_index=False)
    child = models.ForeignKey(BlockRow, models.DO_NOTHING, related_name="+")

    class Meta:
        db_table = "block_edge"

    def __str__(self) -> str:
        return "a call of one block by another"


class Hold(models.Model):
    """Keeps a block alive for a job. Once the job has ended, it marks a block that may be free to go."""

    pk = models.CompositePrimaryKey("job", "block")
    job = models.ForeignKey("circuits.Job", models.CASCADE, related_name="+", db_index=False)
    block = models.ForeignKey(BlockRow, models.DO_NOTHING, related_name="+")

    class Meta:
        db_table = "block_hold"

    def __str__(self) -> str:
        return f"a hold by job {self.job_id}"


class Memo(models.Model):
    """A step's remembered result. It keeps no block alive, and is per person so that hits reveal nothing."""

    pk = models.CompositePrimaryKey("owner", "key")
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", db_index=False)
    key = models.BinaryField()
    result = models.JSONField()
    change = models.JSONField()
    created = models.DateTimeField(db_default=Now())

    class Meta:
        db_table = "memo"
        indexes = [models.Index(fields=["owner", "created"], name="memos_by_age")]

    def __str__(self) -> str:
        return "a remembered result"


class Sketch(models.Model):
    """A block's density map, for the viewer. It can be made again, and goes when its block does."""

    block = models.OneToOneField(BlockRow, models.DO_NOTHING, primary_key=True, related_name="+")
    payload = models.BinaryField()

    class Meta:
        db_table = "block_sketch"

    def __str__(self) -> str:
        return "a block's density map"
