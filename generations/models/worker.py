from django.db import models


class Worker(models.Model):
    """A cluster's heartbeat. `pump` names the one pump of that cluster that may claim work."""

    name = models.CharField(max_length=100, primary_key=True)
    pump = models.CharField(max_length=32)
    seen_at = models.DateTimeField()
    # For a dashboard on another machine, which cannot see this one's disk.
    disk_trouble = models.TextField(blank=True, default="", db_default="")

    def __str__(self) -> str:
        return self.name


class Chore(models.Model):
    """When a recurring task is next due. Whichever worker moves the time on runs it."""

    name = models.CharField(max_length=100, primary_key=True)
    due_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
