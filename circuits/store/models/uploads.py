"""Files waiting to be imported. Workers share no disk, so they wait here."""

from django.db import models
from django.db.models.functions import Now

from circuits.store.models.jobs import Job
from circuits.store.models.objects import PayloadRow, objects_index


class Upload(models.Model):
    job = models.OneToOneField(Job, models.CASCADE, null=True, related_name="upload")
    size = models.PositiveBigIntegerField(default=0)
    touched = models.DateTimeField(db_default=Now(), help_text="When its latest chunk arrived.")

    class Meta:
        db_table = "upload"

    def __str__(self) -> str:
        return f"an upload of {self.size:,} bytes"


class UploadChunk(PayloadRow):
    pk = models.CompositePrimaryKey("upload", "index")
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="+", db_index=False)
    index = models.PositiveIntegerField()
    data = models.BinaryField(null=True)
    semicolons = models.PositiveIntegerField(
        default=0, help_text="A guess at the statements of OpenQASM in it."
    )

    class Meta:
        db_table = "upload_chunk"
        indexes = [objects_index("upload_chunk")]

    def __str__(self) -> str:
        return f"chunk {self.index} of upload {self.upload_id}"
