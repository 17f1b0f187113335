frame: map
x: 5.6248
y: 4.0559
yaw: 0.026
position_std: 0.2958
yaw_std: 0.0776
