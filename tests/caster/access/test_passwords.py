import base64

import pytest

from caster._access import Credential, PasswordError, hash_password

SALT_AND_DIGEST = "$" + "A" * 22 + "$" + "A" * 43


def test_a_hash_matches_its_password_and_no_other():
    credential = Credential.hashed(hash_password("blåbær:#1"))
    assert credential.slow
    assert credential.matches("blåbær:#1".encode())
    assert not credential.matches("blåbær:#".encode())


def test_hashes_are_salted():
    assert hash_password("secret") != hash_password("secret")


def test_the_scrypt_vector_of_rfc_7914():
    digest = bytes.fromhex("7023bdcb3afd7348461c06cd81fd38ebfda8fbba904f8e3ea9b543f6545da1f2")
    salt, key = (
        base64.b64encode(part).decode().rstrip("=") for part in (b"SodiumChloride", digest)
    )
    assert Credential.hashed(f"$scrypt$ln=14,r=8,p=1${salt}${key}").matches(b"pleaseletmein")


def test_a_plain_password_matches_only_itself():
    credential = Credential.plain("secret")
    assert not credential.slow
    tried = (b"secret", b"Secret", b"secre", b"secret\0", b"")
    assert [credential.matches(password) for password in tried] == [True] + [False] * 4


def test_repr_shows_nothing_of_the_password():
    assert repr(Credential.plain("secret")) == repr(Credential.plain("other"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hunter2", "not a whole password hash"),
        ("$scrypt$ln=14,r=8,p=1" + SALT_AND_DIGEST[:-1], "not a whole password hash"),
        ("$scrypt$ln=14,r=8,p=1$" + "A" * 21 + "$" + "A" * 43, "not a whole password hash"),
        ("$scrypt$ln=0,r=8,p=1" + SALT_AND_DIGEST, "not a whole password hash"),
        ("$scrypt$ln=30,r=8,p=1" + SALT_AND_DIGEST, "too costly"),
        ("$scrypt$ln=16,r=1,p=1" + SALT_AND_DIGEST, "too costly"),
    ],
)
def test_a_bad_hash_is_refused_without_being_quoted(text, cause):
    with pytest.raises(PasswordError, match=cause) as error:
        Credential.hashed(text)
    assert text not in str(error.value)


@pytest.mark.parametrize("make", [hash_password, Credential.plain])
@pytest.mark.parametrize(
    ("password", "cause"), [("", "empty"), ("a\nb", "line break"), ("x" * 1025, "1024 bytes")]
)
def test_a_password_that_no_client_could_send_is_refused(make, password, cause):
    with pytest.raises(PasswordError, match=cause):
        make(password)


@pytest.mark.parametrize("configured", ["\u00e5l", "a\u030al"])
@pytest.mark.parametrize("sent", ["\u00e5l", "a\u030al"])
def test_both_spellings_of_an_accented_letter_match(configured, sent):
    assert Credential.plain(configured).matches(sent.encode())
    assert not Credential.plain(configured).matches(b"\xe5\xffl")
