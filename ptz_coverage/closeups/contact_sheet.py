"""A page of the newest close-ups, which needs only the files beside it."""

from html import escape
from urllib.parse import quote

from ptz_coverage.files.closeup_index import CloseupRecord

_SHOWN = 500
_STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; margin: 1.5rem; color: #222 }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(11rem, 1fr)); gap: 1rem }
figure { margin: 0; overflow-wrap: anywhere }
img { width: 100%; aspect-ratio: 4 / 5; object-fit: cover; border-radius: 4px }
.bystander img { object-fit: contain; background: #eee }
small { color: #666 }
"""


def contact_sheet(site_name: str, entries: list[CloseupRecord]) -> str:
    title = escape(f"Close-ups at {site_name}")
    people = len({entry.track for entry in entries})
    count = sum(entry.role == "subject" for entry in entries)
    note = f"{count} close-ups of {people} tracks, newest first"
    note += f"; the newest {_SHOWN} are here" * (len(entries) > _SHOWN)
    figures = "\n".join(_figure(entry) for entry in reversed(entries[-_SHOWN:]))
    return (
        f'<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>{title}</title>\n'
        f"<style>{_STYLE}</style>\n<h1>{title}</h1>\n"
        f'<p>{note}. <a href="index.csv">The index</a> has them all.</p>\n'
        f"<main>\n{figures}\n</main>\n"
    )


def _figure(entry: CloseupRecord) -> str:
    picture = clip = ""
    if entry.still:
        still = quote(entry.still)
        picture = (
            f'<a href="{still}"><img src="{still}" alt="The sharpest still" loading="lazy"></a>'
        )
        clip = f' · <a href="{quote(entry.clip)}">clip</a>'
    remarks = [word for word in (entry.role, entry.source) if word not in ("subject", "camera")]
    details = " · ".join([entry.camera, f"{entry.px_per_m:.0f} px/m", *remarks])
    return (
        f'<figure class="{escape(entry.role)}">{picture}'
        f"<figcaption><b>Track {escape(entry.track)}</b>{clip}<br>"
        f"<small>{entry.when:%Y-%m-%d %H:%M:%S %Z}<br>{escape(details)}</small>"
        "</figcaption></figure>"
    )
