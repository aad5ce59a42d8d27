"""The compiled placer's clauses for handover and for changeovers with people.

A stint or a changeover can lie anywhere among a resource's duties, so those form no queue. Each duty has its own times,
and nothing is ever pushed: an operation is taken out, and fitted into the gaps that there are. Every timetable that
such a graph holds is valid as it stands.
"""
