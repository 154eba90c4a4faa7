import django.db.models.functions.datetime
from django.db import migrations, models

from circuits.store.database import sql_file


class Migration(migrations.Migration):
    dependencies = [
        ("circuits", "0012_planning_tasks"),
    ]

    operations = [
        migrations.CreateModel(
            name="FreedObject",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField()),
                ("freed", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
            ],
            options={
                "db_table": "freed_object",
            },
        ),
        migrations.CreateModel(
            name="PlacementRow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("store_id", models.CharField(help_text="The store's folder in the bucket.", max_length=16)),
                (
                    "place",
                    models.CharField(
                        blank=True,
                        choices=[("", "Undecided"), ("database", "Database"), ("bucket", "Bucket")],
                        max_length=10,
                    ),
                ),
            ],
            options={
                "db_table": "placement",
            },
        ),
        migrations.AddField(
            model_name="attachment",
            name="object",
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name="attachment",
            name="size",
            field=models.PositiveIntegerField(help_text="Of the object, in bytes.", null=True),
        ),
        migrations.AddField(
            model_name="blockrow",
            name="object",
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name="blockrow",
            name="size",
            field=models.PositiveIntegerField(help_text="Of the object, in bytes.", null=True),
        ),
        migrations.AddField(
            model_name="uploadchunk",
            name="object",
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name="uploadchunk",
            name="size",
            field=models.PositiveIntegerField(help_text="Of the object, in bytes.", null=True),
        ),
        migrations.AlterField(
            model_name="attachment",
            name="data",
            field=models.BinaryField(null=True),
        ),
        migrations.AlterField(
            model_name="blockrow",
            name="payload",
            field=models.BinaryField(null=True),
        ),
        migrations.AlterField(
            model_name="uploadchunk",
            name="data",
            field=models.BinaryField(null=True),
        ),
        migrations.AddIndex(
            model_name="attachment",
            index=models.Index(
                condition=models.Q(("object__isnull", False)), fields=["object"], name="attachment_objects"
            ),
        ),
        migrations.AddIndex(
            model_name="blockrow",
            index=models.Index(
                condition=models.Q(("object__isnull", False)), fields=["object"], name="block_objects"
            ),
        ),
        migrations.AddIndex(
            model_name="uploadchunk",
            index=models.Index(
                condition=models.Q(("object__isnull", False)), fields=["object"], name="upload_chunk_objects"
            ),
        ),
        migrations.AddIndex(
            model_name="freedobject",
            index=models.Index(fields=["name"], name="freed_objects_by_name"),
        ),
        migrations.RunSQL([sql_file("objects.sql")], migrations.RunSQL.noop),
    ]
