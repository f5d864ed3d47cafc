"""A private certificate authority, made with `openssl`."""

import subprocess

from .programs import program


class Authority:
    def __init__(self, folder):
        folder.mkdir()
        self.folder = folder
        self.certificate, self._key = self._make("authority", "-addext", "keyUsage=critical,keyCertSign")

    def issue(self, name):
        """A certificate and its key for `name`, which is `IP:address` or `DNS:host`."""
        signed = ["-CA", self.certificate, "-CAkey", self._key]
        extensions = ["-addext", f"subjectAltName={name}", "-addext", "basicConstraints=CA:FALSE"]
        return self._make(name.partition(":")[2], *signed, *extensions)

    def _make(self, name, *options):
        certificate, key = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        request = ["req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
        files = ["-out", certificate, "-keyout", key]
        command = [program("openssl"), *request, "-subj", f"/CN={name}", *files, *options]
        subprocess.run(command, check=True, capture_output=True)
        return certificate, key
