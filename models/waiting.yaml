# How long a job waits in an M/M/1 queue as the load grows. With one arrival per unit of time, the mean service time is
# the load, and the mean wait is load^2 / (1 - load): 0.05 at a load of 0.2, 0.5 at 0.5, and 3.2 at 0.8.
#
#   $ devsim experiment models/waiting.yaml --plot waiting.png | grep 0.5,station.wait,mean
#   0.5,station.wait,mean,10,0...
#
model: mm1.devs
until: 10000
warmup: 1000
set: {arrival: 1}
sweep:
  service: {from: 0.1, to: 0.9, step: 0.1}
replications: 10
watch: [station.wait]
