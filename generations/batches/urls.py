from django.urls import path

from generations.batches.views import new, progress

urlpatterns = [
    path("batches/", progress.batches, name="batches"),
    path("batches/new/", new.new, name="batch_new"),
    path("batches/new/model/", new.change_model, name="batch_model"),
    path("batches/new/<uid:uid>/", new.preview, name="batch_preview"),
    path("batches/<uid:uid>/", progress.batch, name="batch"),
    path("batches/<uid:uid>/progress/", progress.progress, name="batch_progress"),
    path("batches/<uid:uid>/cancel/", progress.cancel, name="batch_cancel"),
    path("batches/<uid:uid>/retry/", progress.retry, name="batch_retry"),
    path("batches/<uid:uid>/download/", progress.download, name="batch_download"),
]
