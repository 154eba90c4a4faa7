import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from circuits.store.database import sql_file


class Migration(migrations.Migration):
    dependencies = [
        ("circuits", "0007_task_timing"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="TableRow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("layout", models.JSONField()),
                ("created", models.DateTimeField(auto_now_add=True)),
                (
                    "job",
                    models.ForeignKey(
                        help_text="A job's table goes when the job ends.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="circuits.job",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="circuits.version",
                    ),
                ),
            ],
            options={
                "verbose_name": "gate table",
                "db_table": "gate_table",
            },
        ),
        migrations.CreateModel(
            name="SavedRule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=60)),
                ("summary", models.CharField(blank=True, max_length=200)),
                ("pattern", models.TextField(blank=True)),
                ("replacement", models.TextField(blank=True)),
                (
                    "owner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "rule",
                "db_table": "rule",
                "constraints": [
                    models.UniqueConstraint(fields=("owner", "name"), name="rule_name_per_owner")
                ],
            },
        ),
        migrations.RunSQL(
            [sql_file(f"gate_{part}.sql") for part in ("table", "angles", "types", "matching", "rewriting")]
        ),
    ]
