"""Running any job as tasks in PostgreSQL. The queue knows no kind of job: it is handed their declarations.

A worker takes a task with `claiming.claim`, in the order of `shares`, and `execution.carry_out` does it under one of
the `leases`. That is one step, or the `planning` of the next of a job's `batches`, or the `cleaning` after its end.
`transitions` starts and ends a job, and `preemption` takes workers back from tasks that run long.
"""
