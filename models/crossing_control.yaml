# Objectives for crossing_plant.devs. The two tracks repeat together every 150, and so does the closed loop. A gate that
# needs more time than a train's warning gives cannot be controlled.
#
#   $ devsim control models/crossing_control.yaml -o crossing_loop.devs
#   controllability: very strong
#   ...
#   period: 150
#   ...
#   $ devsim crossing_loop.devs --until 300 --watch 'plant.*.phase' --plot crossing.svg
#   $ devsim control models/crossing_control.yaml --set swing=11
#   controllability: none
#   nothing can stop the transition (east.phase=near ... gate.phase=lowering ...) -> (east.phase=crossing ...
#   ...
#
model: crossing_plant.devs
never:
  - (east.phase == crossing or west.phase == crossing) and gate.phase != down
  - gate.phase != up and lamps.phase == dark
  # The road is not closed for nothing.
  - gate.phase == lowering and east.phase == away and west.phase == away
never_step:
  # Between trains, the gate opens and the lamps go out.
  - - east.phase == away and west.phase == away and lamps.phase == flashing
    - east.phase == near or west.phase == near
visit:
  - lamps.phase == dark
  - gate.phase == down
