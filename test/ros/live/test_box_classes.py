from vision_msgs import msg as vision

from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.ros.nodes.image_messages import ClassCensus, boxes_from


def boxes(*classes):
    def detection(name):
        guess = vision.ObjectHypothesis(class_id=name, score=0.9)
        return vision.Detection2D(
            results=[vision.ObjectHypothesisWithPose(hypothesis=guess)],
            bbox=vision.BoundingBox2D(size_x=20.0, size_y=50.0),
        )

    return vision.Detection2DArray(detections=[detection(name) for name in classes])


def test_classes_that_are_written_oddly_still_count():
    assert len(boxes_from(boxes("0.0", "\x01", "2.0"), DetectorSettings("external"))[0]) == 2


def test_the_classes_are_named_until_a_person_has_come():
    census = ClassCensus(None)
    census.count(boxes())
    assert census.warning() is None
    census.count(boxes("Walker", "3.0"))
    assert "only '3', 'walker'" in census.warning()
    census.count(boxes("person"))
    assert census.warning() is None
