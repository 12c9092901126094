# What an editor shows for each key of a site file, by the key's dotted path.
version: The version of this file's format.
name: The site's name in reports. By default, the file's.
area: The corners [x, y] of the floor to watch, in order around it, in metres.

frames: The site's frames in TF.
frames.fixed: The frame of all places in this file. Its z points up from the floor. Default map.
frames.prefix: It is put before the names of the cameras' frames and joints, as in hall_a/.
frames.parents: Where the cameras' parent frames are taken to be by commands that have no TF.
frames.parents.name: A frame that some camera names as its parent.
frames.parents.position: "[x, y, z] in the fixed frame, in metres."
frames.parents.rpy_deg: Roll, pitch and yaw in the fixed frame.

walls: What blocks sight below its height.
walls.points: The corners [x, y] of a polyline, in metres.
walls.map: In place of points, the YAML file of a map_server map. All that is occupied is wall.
walls.unknown: Whether a map's unknown (grey) cells block sight. Default clear.
walls.height_m: Sight passes above this height.

private: Places that no planned picture may show, and in which nobody is tracked.
private.area: The corners [x, y] of the place, in order around it, in metres.
private.height_m: It is private from the floor up to this height. Default 2.

calibration: Where self-calibration keeps what it learns.
calibration.file: The file. By default it lies beside the site file, and ends in .calibration.json.

targets: Who is to be covered.
targets.height_m: All of this height must be in a picture. 0 makes a target a point. Default 1.7.

coverage: When a person counts as covered.
coverage.min_px_per_m: How sharp they must be, in pixels to a metre. Default 250.
coverage.task: "The share of the picture's height that they must fill: monitoring 5%, detection 10%,
  recognition 50%, identification 120%."
coverage.quality: With zoom, each view zooms in as far as it holds its people. Default count.
coverage.weights: Count targets by their weight column. Default false.
coverage.body_radius_m: People hide each other behind cylinders of this radius. Default 0.
coverage.near_limit_m: Nearer targets are not covered. Default 0.
coverage.margin: The share of the picture, at each edge, that does not count. Default 0.

cameras: Fixed cameras find people, and PTZ cameras cover them.
cameras.name: "A ROS name: a letter, then up to 63 letters, digits and single underscores."
cameras.type: Whether the camera is fixed or can pan, tilt and zoom.
cameras.position: "[x, y, z] in metres. ptz calibrate can find it."
cameras.rpy_deg: Roll, pitch and yaw of the base, as in REP-103. Positive pitch looks down.
cameras.parent: A TF frame that it hangs on, and follows. Its position and rpy_deg are then in that frame.
cameras.pinned: Self-calibration changes nothing of this camera, and fits the others to it.
cameras.uncertainty: How far this entry may be from the truth, as standard deviations. 0 holds a value.
cameras.uncertainty.position_m: Of the position. Default 0.4.
cameras.uncertainty.yaw_deg: Of the yaw. Default 5.
cameras.uncertainty.lean_deg: Of the roll and the pitch. Default 2.5.
cameras.uncertainty.lens: Of the focal length, as a share. Default 0.05, or less for a measured lens.
cameras.resolution: The picture's [width, height] in pixels.
cameras.hfov_deg: The horizontal field of view. For a PTZ camera with zoom, [tele, wide].
cameras.camera_info: A fixed camera's calibration file from ROS or OpenCV, in place of hfov_deg.
cameras.distortion_model: The lens model, for a camera_info file that names none.
cameras.pan_deg: "[least, greatest], positive to the left. Without it the head turns without end."
cameras.tilt_deg: "[least, greatest], positive up. Default [-90, 0]."
cameras.speed: How fast the head moves. Its axes move at the same time.
cameras.speed.pan_deg_s: Degrees a second. Default 100.
cameras.speed.tilt_deg_s: Degrees a second. Default 70.
cameras.speed.zoom_s: Seconds from wide to tele. Default 3.
cameras.latency_s: From a command to the start of motion. Default 0.2.
cameras.host: The computer that runs this camera's nodes.
cameras.neighbours: The cameras that it talks to in a decentralised run. By default, those whose
  reach overlaps its own.

cameras.video: Where the camera's pictures come from.
cameras.video.source: A URL, a video file or a device.
cameras.video.topic: In place of source, a ROS image topic.
cameras.video.view_of: For a simulated head, the fixed camera whose video file it looks around in.
cameras.video.ca_file: The certificates to trust for an rtsps or https stream.
cameras.video.compressed: Whether the topic carries CompressedImage.
cameras.video.fps: A file's true frame rate. From a live source, the most that are used; default 10.
cameras.video.latency_s: From an exposure until its frame is decoded here. Default 0.
cameras.video.username: For the stream.
cameras.video.password_env: The environment variable that holds the stream's password.

cameras.detector: What finds people in the pictures.
cameras.detector.type: For real people, use trained. By default motion for a fixed camera, and
  colours for a head.
cameras.detector.method: How the motion detector finds change. Default background.
cameras.detector.masks: Polygons of pixels [u, v] in which nobody is looked for.
cameras.detector.model: An ONNX file, a folder, a name on the Hugging Face hub, or a URL.
cameras.detector.model_file: Which ONNX file of a folder or a hub's repository, if it has several.
cameras.detector.revision: The commit, tag or branch of a model on the hub. Default main.
cameras.detector.sha256: The model file's checksum. A URL needs it.
cameras.detector.layout: How the model takes pictures and gives boxes, if it does not tell.
cameras.detector.providers: The providers of onnxruntime to run on, such as [cuda, cpu].
cameras.detector.threads: For one run of the model; 0 is one for each core. Default 1 for trained.
cameras.detector.tiles: The most runs of the model on one picture. Default 3 for trained.
cameras.detector.motion: Let motion say where the model looks. Default for a fixed, trained camera.
cameras.detector.topic: The external detector's vision_msgs/Detection2DArray topic.
cameras.detector.file: In place of topic, a file of detections in the MOT format.
cameras.detector.person_class: The name or number of the class that means a person.
cameras.detector.min_score: Weaker detections are dropped. Default 0.5.
cameras.detector.options: The settings of a detector from another package.

cameras.driver: How a PTZ camera's head is reached. Without it the head is simulated.
cameras.driver.protocol: The protocol that the head speaks.
cameras.driver.url: The camera's address.
cameras.driver.username: For the camera.
cameras.driver.password_env: The environment variable that holds the camera's password.
cameras.driver.zoom_table: Rows of [position, hfov_deg], from position 0, wide, to 1, tele.
  ptz calibrate can measure it.

planning: The planner's pace.
planning.period_s: Between plans. Default 0.3.
planning.deadline_s: How long the planner waits for the cameras' views. Default 0.15.
planning.time_limit_s: How long it may then search. Default 0.15.
planning.one_step: Offer only the views that a head reaches in one period. Default false.
planning.fairness: Favour people who have not been covered lately. Default false.

relevance: Which places matter. Each of its three sources weighs the same.
relevance.zones: Parts of the floor, with their weights.
relevance.zones.area: The zone's corners [x, y], in order around it.
relevance.zones.weight: Of each square metre. Default 1.
relevance.zones.heights_m: "[lowest, highest]. Default [0, 2]."
relevance.trajectories: A people table. Places weigh by the time spent there.
relevance.learn: Learn the map from the live tracks.
relevance.learn.file: Where the learned map is kept.
relevance.learn.half_life_s: Half is forgotten in this time. Default 300.

closeups: Close-ups of one person after another.
closeups.cameras: The PTZ cameras that are kept for close-ups, whatever the planner.
closeups.policy: Who is recorded next. Default deadline.
closeups.weighting: How a camera is chosen for a person. Default redirection.
closeups.cutoff_s: When an attempt is cut short. By default this follows the running average.
closeups.record_s: The length of a close-up. Default 2.
closeups.height_share: The share of the picture's height that the person fills. Default 0.6.
closeups.gaze_maps: The folder of the cameras' gaze maps.
closeups.folder: Where close-ups are saved. Without it nothing is recorded.
closeups.keep_days: Older close-ups are deleted. Default 7.
closeups.keep_mb: Beyond this size the oldest close-ups are deleted. Default 2000.
