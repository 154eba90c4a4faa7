"""A circuit's calls as people see them, for a bounded amount of work.

`flame.flame` lays out those of any range, with their `costs`, and draws `repetitions` once. `finding` looks for one.
"""
