"""TLS, redirects, proxies and S3. Every host here is a server of the test's, on loopback."""

import base64

from remote.served import UrlTest, is_opening, packed
from support.http_server import make_certificate

KEYS = {"AWS_ACCESS_KEY_ID": "AKIDTEST", "AWS_SECRET_ACCESS_KEY": "secret/+:key"}


def redirect_to(url):
    return lambda _, reply: reply.become(302, {"Location": url})


def with_password(url):
    return url.replace("//", "//user:a%40secret@")


class Tls(UrlTest):
    def test_the_certificate_and_its_name_are_verified(self):
        right = make_certificate(self.folder)
        url = self.serve(certificate=right).url("/a.rax")
        self.assert_reads(url, SSL_CERT_FILE=right)
        self.assert_fails("certificate is not trusted", url)
        misnamed = make_certificate(self.folder, "IP:127.0.0.2")
        server = self.serve(certificate=misnamed)
        self.assert_fails("for another host", server.url("/a.rax"), CURL_CA_BUNDLE=misnamed)
        self.assertEqual(server.requests, [])

    def test_no_redirect_leaves_tls(self):
        certificate = make_certificate(self.folder)
        server = self.serve(redirect_to(self.url), certificate=certificate)
        self.assert_fails("from https to http", server.url("/a.rax"), SSL_CERT_FILE=certificate)
        self.assertEqual(self.server.requests, [])


class Redirects(UrlTest):
    def test_a_password_goes_to_its_own_origin_alone(self):
        def hook(request, reply):
            reply.become(301, {"Location": "moved" if request.target == "/a.rax" else self.url})

        first = self.serve(hook)
        self.assert_reads(with_password(first.url("/a.rax")))
        self.assertEqual([request.headers["authorization"] for request in first.requests],
                         ["Basic " + base64.b64encode(b"user:a@secret").decode()] * 4)
        for request in self.server.requests:
            self.assertNotIn("authorization", request.headers)

    def test_an_expired_redirect_is_asked_for_again(self):
        signature = ["?secret=1"]

        def expire(request, reply):
            if not is_opening(request):
                signature[0] = "?secret=2"
            if not request.target.endswith(signature[0]):
                reply.become(403)

        self.server.hook = expire
        first = self.serve(lambda *exchange: redirect_to(self.url + signature[0])(*exchange))
        self.assert_reads(first.url("/a.rax"))
        self.assertGreater(len(first.requests), 2)

    def test_a_mirror_that_goes_down_is_left(self):
        def fail(request, reply):
            if not is_opening(request):
                reply.become(500)

        mirror = self.serve(fail)
        first = self.serve(lambda request, reply: redirect_to(
            mirror.url("/a.rax") if is_opening(request) else self.url)(request, reply))
        self.assert_reads(first.url("/a.rax"), RAX_HTTP_ATTEMPTS=1)
        self.assertGreater(len(mirror.requests), 2)

    def test_loops_and_other_schemes_are_refused(self):
        self.server.hook = redirect_to(self.url)
        self.assert_fails("too many times")
        self.server.hook = redirect_to(self.write("a.rax", packed()).as_uri())
        self.assert_fails("not HTTP")

    def test_proxy_variables_are_followed(self):
        proxy = self.serve()
        self.assert_reads(http_proxy=proxy.origin)
        self.assertEqual(self.server.requests, [])
        proxy.forget()
        self.assert_reads(http_proxy=proxy.origin, no_proxy="127.0.0.1")
        self.assertEqual(proxy.requests, [])

    def test_a_proxy_that_refuses_a_tunnel_is_named(self):
        url = self.url.replace("http:", "https:")
        for status, words, tries in ((407, "HTTP 407", 1), (403, "proxy refuses", 1),
                                     (502, "proxy cannot reach", 2)):
            proxy = self.serve(lambda _, reply: reply.become(status))
            self.assert_fails(words, url, https_proxy=with_password(proxy.origin),
                              RAX_HTTP_ATTEMPTS=2)
            # The open asks for both ends, and gives up when the first has failed.
            self.assertIn(len(proxy.requests), range(tries, 2 * tries + 1))


class S3(UrlTest):
    def store(self, region="us-east-1", token=None, key="a.rax", **options):
        server = self.serve(s3=(*KEYS.values(), region, token), **options)
        server.files = {f"/bucket/{key}": packed()}
        return server

    def test_requests_are_signed(self):
        endpoint = self.store().origin
        self.assert_reads("s3://bucket/a.rax", AWS_ENDPOINT_URL=endpoint, **KEYS)
        self.assert_fails("HTTP 403", "s3://bucket/a.rax", AWS_ENDPOINT_URL=endpoint,
                          **{**KEYS, "AWS_SECRET_ACCESS_KEY": "wrong secret"})

    def test_a_region_a_token_a_bundle_and_an_awkward_key(self):
        key, certificate = "a b/../é+=&?#%41~//x.rax", make_certificate(self.folder)
        store = self.store("eu-west-1", "to/ken==", key, certificate=certificate)
        self.assert_reads(f"s3://bucket/{key}", AWS_ENDPOINT_URL=self.server.origin,
                          AWS_ENDPOINT_URL_S3=store.origin + "/", AWS_DEFAULT_REGION="eu-west-1",
                          AWS_SESSION_TOKEN="to/ken==", AWS_CA_BUNDLE=certificate, **KEYS)

    def test_the_region_that_the_store_names_is_taken(self):
        def hook(_, reply):
            if reply.status == 403:
                reply.become(301, {"x-amz-bucket-region": "ap-south-1"})

        self.assert_reads("s3://bucket/a.rax", AWS_REGION="eu-west-1", **KEYS,
                          AWS_ENDPOINT_URL=self.store("ap-south-1", hook=hook).origin)

    def test_without_keys_requests_are_unsigned(self):
        self.server.files["/bucket/a.rax"] = packed()
        self.assert_reads("s3://bucket/a.rax", AWS_ENDPOINT_URL=self.server.origin)
        self.assertNotIn("authorization", self.server.requests[0].headers)
        endpoint = self.store().origin
        self.assert_fails("AWS_ACCESS_KEY_ID is not set", "s3://bucket/a.rax",
                          AWS_ENDPOINT_URL=endpoint)
        self.assert_fails("only one of", "s3://bucket/a.rax", AWS_ENDPOINT_URL=endpoint,
                          AWS_SECRET_ACCESS_KEY="secret")

    def test_no_signature_or_token_follows_a_redirect(self):
        store = self.store(token="token", hook=redirect_to(self.url))
        self.assert_reads("s3://bucket/a.rax", AWS_ENDPOINT_URL=store.origin,
                          AWS_SESSION_TOKEN="token", **KEYS)
        for request in self.server.requests:
            self.assertLessEqual(set(request.headers), {"host", "range", "if-match", "accept",
                                                        "accept-encoding", "user-agent"})
