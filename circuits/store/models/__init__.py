"""The tables of the store. Import their models from here."""

from circuits.store.models.accounts import Allowance, Token
from circuits.store.models.attachments import Attachment
from circuits.store.models.blocks import BlockEdge, BlockRow, Hold, Memo, Sketch
from circuits.store.models.circuits import StoredCircuit, Version
from circuits.store.models.jobs import Job, PlotMove, Sample, Task
from circuits.store.models.machines import SavedMachine
from circuits.store.models.objects import FreedObject, Place, PlacementRow
from circuits.store.models.profiles import DeviceProfile
from circuits.store.models.rewriting import SavedRule, TableRow
from circuits.store.models.uploads import Upload, UploadChunk

__all__ = [
    "Allowance",
    "Attachment",
    "BlockEdge",
    "BlockRow",
    "DeviceProfile",
    "FreedObject",
    "Hold",
    "Job",
    "Memo",
    "Place",
    "PlacementRow",
    "PlotMove",
    "Sample",
    "SavedMachine",
    "SavedRule",
    "Sketch",
    "StoredCircuit",
    "TableRow",
    "Task",
    "Token",
    "Upload",
    "UploadChunk",
    "Version",
]
