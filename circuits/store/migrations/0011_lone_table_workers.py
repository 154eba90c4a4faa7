from django.db import migrations

from circuits.store.database import sql_file


class Migration(migrations.Migration):
    dependencies = [("circuits", "0010_estimates")]

    operations = [
        migrations.RunSQL(
            [
                "DROP FUNCTION IF EXISTS gate_splice(gate_match[], gate_replacement)",
                "DROP FUNCTION IF EXISTS gate_rewrite(bigint, jsonb, jsonb, bigint[], bigint, boolean)",
                sql_file("gate_matching.sql"),
                sql_file("gate_rewriting.sql"),
            ]
        )
    ]
