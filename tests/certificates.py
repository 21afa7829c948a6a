import shutil
import subprocess

import pytest

ELLIPTIC = "ec -pkeyopt ec_paramgen_curve:prime256v1"


def certify(folder, subject, also_known_as="IP:127.0.0.1", kind=ELLIPTIC):
    """The paths of a new self-signed certificate, and of its key."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is needed to make a certificate")
    command = f"openssl req -x509 -newkey {kind} -nodes -days 2 -subj /CN={subject}"
    command += f" -addext subjectAltName={also_known_as}" if also_known_as else ""
    certificate, key = str(folder / f"{subject}.pem"), str(folder / f"{subject}.key")
    subprocess.run([*command.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    return certificate, key


def tls_settings(folder, subject, also_known_as="IP:127.0.0.1", kind=ELLIPTIC):
    """The same, as keys of a config's `[security]`."""
    return dict(
        zip(("tls_certificate", "tls_key"), certify(folder, subject, also_known_as, kind), strict=True)
    )
