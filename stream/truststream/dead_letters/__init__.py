"""Records that could not be used: writing them down, listing them and sending them again.

Intake and the owners write them to the dead-letter topic, and `truststream dead-letters` reads it.
Kafka is the only server used here.
"""
