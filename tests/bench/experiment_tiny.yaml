# An M/M/1 queue that sees five arrivals on average.
model: ../../models/mm1.devs
until: 10
set: {arrival: 2}
watch: [len(station.queue), source.out.id]
