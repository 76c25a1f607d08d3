"""Phones, mail and webhooks, through Apprise. Any part of its addresses may be a secret, so none is shown."""

import logging
import re
import time
from typing import Any

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.incident import Incident, story, title

WEBHOOKS = {"http": "json", "https": "jsons"}


class Notifier:
    def __init__(self, address: str) -> None:
        try:
            import apprise
        except Exception as error:  # a library that breaks costs only its feature
            raise InputError(
                f"'notify' needs Apprise, which cannot be loaded ({error}). Install it."
            ) from None
        logging.getLogger("apprise").disabled = True  # it logs addresses
        self._service: Any = apprise.Apprise()
        scheme, separator, rest = address.partition("://")
        scheme = scheme.lower() if separator and re.fullmatch(r"\w{1,16}", scheme) else ""
        self.name = f"{scheme} address"
        # Apprise knows some services' own web addresses. Any other is taken for a webhook.
        forms = [address, f"{WEBHOOKS[scheme]}://{rest}"] if scheme in WEBHOOKS else [address]
        if not any(self._service.add(form) for form in forms):
            raise InputError(
                f"Apprise does not understand the {self.name.strip()} given for 'notify'. "
                "See its manual for each service's form."
            )

    def send(self, incident: Incident) -> bool:
        return bool(
            self._service.notify(
                title=title(incident),
                body=f"{story(incident, time.time())} Incident {incident.id}.",
                notify_type="failure" if incident.is_alarming else "success",
                body_format="text",  # so that a name is never read as markup
            )
        )
