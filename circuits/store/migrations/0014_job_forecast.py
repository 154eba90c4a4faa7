from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("circuits", "0013_objects")]

    operations = [
        migrations.AddField(
            model_name="job",
            name="forecast_seconds",
            field=models.FloatField(help_text="Of one core, as told before it began.", null=True),
        ),
    ]
