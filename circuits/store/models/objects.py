"""What the database knows of the object store: see `circuits.store.objects`."""

from django.db import models
from django.db.models.functions import Now


class Place(models.TextChoices):
    UNDECIDED = ""
    """The database, until a process that has PANDORA_OBJECT_STORE writes."""
    DATABASE = "database"
    BUCKET = "bucket"


class PlacementRow(models.Model):
    """The only row says where new payloads go."""

    store_id = models.CharField(max_length=16, help_text="The store's folder in the bucket.")
    place = models.CharField(max_length=10, choices=Place, blank=True)

    class Meta:
        db_table = "placement"

    def __str__(self) -> str:
        return f"the placement of store {self.store_id}"


class FreedObject(models.Model):
    """An object that no row names any more, and that has yet to be deleted."""

    name = models.TextField()
    freed = models.DateTimeField(db_default=Now())

    class Meta:
        db_table = "freed_object"
        indexes = [models.Index(fields=["name"], name="freed_objects_by_name")]

    def __str__(self) -> str:
        return self.name


class PayloadRow(models.Model):
    """A row whose bytes may be an object. Its own column for them is then null."""

    object = models.TextField(null=True)  # noqa: DJ001
    size = models.PositiveIntegerField(null=True, help_text="Of the object, in bytes.")

    class Meta:
        abstract = True


def objects_index(table: str) -> models.Index:
    return models.Index(fields=["object"], condition=models.Q(object__isnull=False), name=f"{table}_objects")
