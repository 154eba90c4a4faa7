"""Where payloads are kept: in their rows, or as objects in an S3 bucket.

A payload is the bytes of a block, of an upload's chunk or of an attachment. `payloads` writes and reads them in either
place, and the `placement` says where new ones go. `freeing` deletes objects, and `moving` takes a whole store from one place
to the other. They reach the `bucket` at the `address` that PANDORA_OBJECT_STORE gives.

No transaction spans both systems. Three rules see to it that no row ever names an object that is gone:

1. An object is written before its row is committed, and deleted only once the row's deletion is on disk.
2. No name is used twice. A block that is freed and stored again gets a new object, which no late deletion can hit.
3. A database deletes only in its own folder. Other stores in the bucket, and copies of this database, have other folders.
"""
