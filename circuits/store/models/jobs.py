"""Jobs, their tasks and their samples. These rows are the truth; Redis only wakes the workers."""

from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.utils import timezone

from circuits.store.models.circuits import MAX_NAME_LENGTH, Version


class _NotDeleted(models.Manager["Job"]):
    def get_queryset(self) -> models.QuerySet["Job"]:
        return super().get_queryset().filter(deleted=False)


class Job(models.Model):
    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    ACTIVE = (Status.QUEUED, Status.RUNNING)

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=40)
    params = models.JSONField(default=dict)
    source = models.ForeignKey(Version, models.CASCADE, null=True, related_name="jobs")
    other = models.ForeignKey(
        Version, models.CASCADE, null=True, related_name="+", help_text="A second input."
    )
    name = models.CharField(
        max_length=MAX_NAME_LENGTH, blank=True, help_text="For the circuit that it creates."
    )
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    stopping = models.BooleanField(default=False, help_text="A person asked for the result so far.")
    error = models.TextField(blank=True)
    report = models.JSONField(default=dict)
    series = models.JSONField(default=dict, help_text="The latest point of the live plot.")
    drawn = models.DateTimeField(null=True, help_text="When that point was added.")
    created = models.DateTimeField(auto_now_add=True)
    started = models.DateTimeField(null=True)
    finished = models.DateTimeField(null=True)
    forecast_seconds = models.FloatField(null=True, help_text="Of one core, as told before it began.")
    previous = models.ForeignKey(
        "self", models.SET_NULL, null=True, related_name="+", help_text="The job before it in its pipeline."
    )
    following = models.JSONField(
        default=list, help_text="The kind and parameters of the jobs to start after it."
    )
    deleted = models.BooleanField(default=False, help_text="With its circuit. A worker has yet to remove it.")

    objects = _NotDeleted()
    with_deleted = models.Manager["Job"]()

    class Meta:
        db_table = "job"

    def __str__(self) -> str:
        return f"job {self.pk} ({self.kind})"

    @property
    def active(self) -> bool:
        return self.status in self.ACTIVE

    @property
    def inputs(self) -> list[Version]:
        return [version for version in (self.source, self.other) if version]

    @property
    def seconds(self) -> float:
        return ((self.finished or timezone.now()) - self.started).total_seconds() if self.started else 0.0


class Task(models.Model):
    """One step of its parent's batch number `stage`, or, with index PLANNER, the run of the job's algorithm."""

    PLANNER = -1
    CLEANER = -2
    """Frees what the job held, once it has ended."""
    HOST = -3
    """Stands for a program that does the job's work itself."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="tasks", db_index=False)
    parent = models.BigIntegerField(default=0, help_text="The task that planned it, or 0.")
    stage = models.PositiveIntegerField()
    index = models.IntegerField()
    step = models.CharField(max_length=200, blank=True)
    work = models.JSONField(default=dict)
    open = models.BooleanField(default=True)
    awaits = models.PositiveIntegerField(null=True, help_text="The stage of its own batch, while that runs.")
    preempted = models.BooleanField(default=False, help_text="It has run long, and given way to another job.")
    attempts = models.PositiveIntegerField(default=0)
    """Also a fencing token: only the latest attempt may write."""
    deaths = models.PositiveSmallIntegerField(default=0, help_text="Attempts that died with their worker.")
    session = models.IntegerField(null=True, help_text="The database process of the attempt that is running.")
    leased_until = models.DateTimeField(null=True)
    worker = models.CharField(max_length=200, blank=True)
    progress = models.FloatField(default=0)
    change = models.JSONField(default=dict)
    result = models.JSONField(null=True)
    remembered = models.BooleanField(default=False)
    gates = models.FloatField(default=0, help_text="In its input, or, if it has none, in its result.")
    created = models.DateTimeField(db_default=Now())
    started = models.DateTimeField(null=True, help_text="Its latest attempt.")
    finished = models.DateTimeField(null=True)

    alongside = 0
    """The tasks of its job that were running when it was claimed. It is not stored.

    Whatever each does now and then, PostgreSQL does for all, so they do it the less often the more they are.
    """

    class Meta:
        db_table = "task"
        constraints = [
            models.UniqueConstraint(fields=["job", "parent", "stage", "index"], name="task_place_in_job")
        ]
        indexes = [
            models.Index(fields=["parent"], condition=models.Q(open=True), name="open_tasks"),
            models.Index(
                fields=["job", "created", "id"],
                condition=models.Q(open=True, awaits=None),
                name="ready_tasks",
            ),
            models.Index(
                fields=["awaits"], condition=models.Q(open=True, awaits__isnull=False), name="awaiting_tasks"
            ),
            models.Index(
                fields=["worker"], condition=models.Q(open=True, session__isnull=False), name="running_tasks"
            ),
            models.Index(fields=["finished"], condition=models.Q(open=False), name="finished_tasks"),
        ]

    def __str__(self) -> str:
        return f"task {self.stage}.{self.index} of job {self.job_id}"


class PlotMove(models.Model):
    """A change to a job's live plot that no sample has yet."""

    # A constraint would lock the job's row for every move.
    job = models.ForeignKey(Job, models.CASCADE, related_name="+", db_constraint=False)
    change = models.JSONField()

    class Meta:
        db_table = "plot_move"

    def __str__(self) -> str:
        return f"a move of the plot of job {self.job_id}"


class Sample(models.Model):
    job = models.ForeignKey(Job, models.CASCADE, related_name="samples")
    seconds = models.FloatField()
    series = models.JSONField()

    class Meta:
        db_table = "sample"

    def __str__(self) -> str:
        return f"job {self.job_id} at {self.seconds:.3f} s"
