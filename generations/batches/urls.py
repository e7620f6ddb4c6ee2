from django.urls import path

from generations.batches.views import following, preparing

urlpatterns = [
    path("batches/", following.batches, name="batches"),
    path("batches/new/", preparing.new, name="batch_new"),
    path("batches/new/model/", preparing.change_model, name="batch_model"),
    path("batches/new/<uid:uid>/", preparing.preview, name="batch_preview"),
    path("batches/<uid:uid>/", following.batch, name="batch"),
    path("batches/<uid:uid>/progress/", following.progress, name="batch_progress"),
    path("batches/<uid:uid>/cancel/", following.cancel, name="batch_cancel"),
    path("batches/<uid:uid>/retry/", following.retry, name="batch_retry"),
    path("batches/<uid:uid>/download/", following.download, name="batch_download"),
]
