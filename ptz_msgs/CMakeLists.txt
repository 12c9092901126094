cmake_minimum_required(VERSION 3.16)
project(ptz_msgs)

find_package(ament_cmake REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/Observe.action
  msg/AgentState.msg
  msg/Boxes.msg
  msg/CameraCalibration.msg
  msg/CloseupRequest.msg
  msg/CompactDetections.msg
  msg/CompactGossip.msg
  msg/CompactSignatures.msg
  msg/Crowd.msg
  msg/Detections.msg
  msg/Gossip.msg
  msg/HeadState.msg
  msg/HeadTelemetry.msg
  msg/Plan.msg
  msg/Priority.msg
  msg/Setpoint.msg
  msg/Signatures.msg
  msg/Tracks.msg
  msg/Views.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
