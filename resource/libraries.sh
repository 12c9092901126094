# Sourced with a colcon workspace. `ros2 launch` and the nodes run on the system's Python, so this
# shows them the virtual environment that holds requirements/colcon.txt.
_ptz_python="${PTZ_VENV:-${HOME:-}/.local/share/ptz_coverage/venv}/bin/python"
if [ -x "$_ptz_python" ]; then
  _ptz_libraries=$("$_ptz_python" -I -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
  case ":${PYTHONPATH:-}:" in
    *":$_ptz_libraries:"*) ;;
    *) export PYTHONPATH="${PYTHONPATH:+$PYTHONPATH:}$_ptz_libraries" ;;
  esac
fi
unset _ptz_python _ptz_libraries
