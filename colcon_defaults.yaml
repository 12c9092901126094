# colcon does not look inside a package, so it must be told of ptz_msgs.
build: &both
  base-paths: [., ptz_msgs]
graph: *both
info: *both
list: *both
test: *both
