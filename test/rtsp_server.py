"""A test picture over RTSP, for the system's Python: ``rtsp_server.py USER PASSWORD``.

It takes a free port on loopback, and prints it.
"""

import sys

import gi

for library in ("Gst", "GstRtsp", "GstRtspServer"):
    gi.require_version(library, "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402

PIPELINE = (
    "videotestsrc is-live=true ! video/x-raw,format=I420,width=320,height=240,framerate=25/1"
    " ! x264enc tune=zerolatency speed-preset=ultrafast key-int-max=10 ! rtph264pay name=pay0"
)


def serve(user, password):
    Gst.init()
    viewer, login = GstRtspServer.RTSPToken(), GstRtspServer.RTSPAuth()
    viewer.set_string("media.factory.role", "viewer")
    login.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
    login.add_digest(user, password, viewer)

    rights, stream = GstRtspServer.RTSPPermissions(), GstRtspServer.RTSPMediaFactory()
    rights.add_permission_for_role("viewer", "media.factory.access", True)
    rights.add_permission_for_role("viewer", "media.factory.construct", True)
    stream.set_permissions(rights)
    stream.set_protocols(GstRtsp.RTSPLowerTrans.TCP)
    stream.set_launch(PIPELINE)

    server = GstRtspServer.RTSPServer(address="127.0.0.1", service="0")
    server.set_auth(login)
    server.get_mount_points().add_factory("/test", stream)
    server.attach()
    print(server.get_bound_port(), flush=True)
    GLib.MainLoop().run()


if __name__ == "__main__":
    serve(*sys.argv[1:])
