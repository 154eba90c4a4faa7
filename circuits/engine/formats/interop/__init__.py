"""To and from Qiskit, Cirq and pytket. Their imports take seconds, so import these only where they are used."""
