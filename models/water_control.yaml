# Objectives for water_plant.devs: the tank never overflows or runs dry, the pump never switches while the level is
# between the sensors, and the level goes from one sensor to the other again and again.
#
#   $ devsim control models/water_control.yaml -o water_loop.devs
#   controllability: very strong
#   ...
#   period: 24
#   ...
#   $ devsim water_loop.devs --until 60 --watch plant.tank.phase,plant.pump.phase --plot water.svg
#
model: water_plant.devs
set: {delay: 1}
never:
  - tank.phase == overflow
  - tank.phase == exhausted
never_step:
  - [tank.phase == filled_in, tank.phase == filled_out]
  - [tank.phase == filled_out, tank.phase == filled_in]
visit:
  - tank.phase == low_out
  - tank.phase == high_out
