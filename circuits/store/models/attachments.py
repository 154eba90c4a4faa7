"""The bytes that a job's steps have saved: see `circuits.engine.runtime.attachments`."""

from django.db import models

from circuits.store.models.jobs import Job
from circuits.store.models.objects import PayloadRow, objects_index


class Attachment(PayloadRow):
    pk = models.CompositePrimaryKey("job", "name")
    job = models.ForeignKey(Job, models.CASCADE, related_name="+", db_index=False)
    name = models.CharField(max_length=100)
    data = models.BinaryField(null=True)

    class Meta:
        db_table = "attachment"
        indexes = [objects_index("attachment")]

    def __str__(self) -> str:
        return f"{self.name} of job {self.job_id}"
