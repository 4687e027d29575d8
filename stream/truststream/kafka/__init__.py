"""Kafka as truststream uses it: topic names, the journal format, connections and administration."""
