"""Refusals. Each knows its HTTP status, and the API turns it into RFC 9457 problem details."""

from typing import ClassVar


class ServiceError(Exception):
    status: ClassVar[int]
    code: ClassVar[str]
    headers: ClassVar[dict[str, str]] = {}


class MalformedBodyError(ServiceError):
    """The body is not valid JSON, or not a valid form."""

    status, code = 400, "malformed-body"


class UnauthorizedError(ServiceError):
    """The API key is missing, unknown or revoked."""

    status, code = 401, "unauthorized"
    headers: ClassVar = {"WWW-Authenticate": "Bearer"}


class ForeignCallerError(ServiceError):
    """The service has no keys, and the call came through a proxy or names a foreign Host or Origin."""

    status, code = 403, "foreign-caller"


class ReadOnlyKeyError(ServiceError):
    """The API key is read-only, and this call would change or start something."""

    status, code = 403, "read-only-key"


class NotFoundError(ServiceError):
    """Nothing of yours has this id."""

    status, code = 404, "not-found"


class ConflictError(ServiceError):
    """The present state does not allow this."""

    status, code = 409, "conflict"


class PreconditionFailedError(ServiceError):
    """The stored problem is no longer the one that If-Match names."""

    status, code = 412, "precondition-failed"


class TooLargeError(ServiceError):
    """The body is above the size limit."""

    status, code = 413, "too-large"


class InvalidRequestError(ServiceError):
    """A field is wrong; `errors` names each with its remedy."""

    status, code = 422, "invalid-request"


class QuotaError(ServiceError):
    """The tenant has reached a limit, such as that on queued runs."""

    status, code = 429, "quota-reached"
    headers: ClassVar = {"Retry-After": "10"}


class UnavailableError(ServiceError):
    """A part of the service is down. Try again after Retry-After seconds."""

    status, code = 503, "unavailable"
    headers: ClassVar = {"Retry-After": "2"}
