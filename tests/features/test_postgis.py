"""Live tables: the same features as the file that filled them, and a database that changes, stalls and dies."""

import io
import json
import subprocess
import time
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from pyproj import Geod
from test_formats import assert_as_ogr_reads, made

from harness import binary, free_port, serve, service, write_certificate
from postgis import AS_USER, postgis

PASSWORD = "s3cret-word"
POINT = "features?lat=69.65&lon=18.95&zoom=9"
TILE = "WebMercatorQuad/8/141/58"


@pytest.fixture(scope="module")
def cluster():
    with postgis() as cluster:
        with cluster.running() as sql:
            sql.execute(f"CREATE USER maps PASSWORD '{PASSWORD}'; GRANT pg_read_all_data TO maps; CREATE SCHEMA ice")
            sql.execute('CREATE TABLE "Towns" (id serial PRIMARY KEY, name text, geom geography(Point))')
            sql.execute("""INSERT INTO "Towns" (name, geom) VALUES ('Tromsø', 'POINT(18.95 69.65)')""")
            sql.execute("CREATE TABLE ice.floes (geom geometry(Polygon, 3413))")
            sql.execute("INSERT INTO ice.floes VALUES (ST_MakeEnvelope(-1e5, -1e5, 1e5, 1e5, 3413))")
        yield cluster


def config(cluster, folder, keys, options="", password=PASSWORD):
    url = f"postgresql://maps:{password}@127.0.0.1:{cluster.port}/postgres{options}"
    (folder / "mps.toml").write_text(f'[server]\nbuiltin = false\n[layers.it]\nsource = "{url}"\n{keys}')
    return folder / "mps.toml"


@contextmanager
def served(cluster, folder, keys, options=""):
    """The server's log must never have the password."""
    logging = ("sh", "-c", f'exec "$0" "$@" 2>"{folder}/log"')
    with serve("-c", config(cluster, folder, keys, options), "--log", "trace", prefix=logging) as server:
        yield server
    assert PASSWORD not in (folder / "log").read_text()


def reply(server, path):
    try:
        return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(server.url + path, timeout=30)
    except urllib.error.HTTPError as error:
        return error


def alpha(png):
    return np.asarray(Image.open(io.BytesIO(png)))[..., 3].astype(float)


def refusal(path):
    ended = subprocess.run([binary(), "check", "-c", path], capture_output=True, text=True)
    assert ended.returncode == 1 and PASSWORD not in ended.stdout + ended.stderr
    return ended.stderr


@pytest.mark.parametrize("srid", [4326, 3067, 3413])
@pytest.mark.parametrize("kind", ["point", "line", "polygon"])
def test_a_table_has_the_features_and_the_picture_of_its_file(cluster, tmp_path, kind, srid):
    file = tmp_path / "it.geojson"
    file.write_text(json.dumps(made(kind)))
    with cluster.running() as sql:
        sql.execute(
            f"CREATE TABLE things (name text, count int, share float8, code text, geom geometry(Geometry, {srid}))"
        )
        try:
            for feature in made(kind)["features"]:
                values = [*feature["properties"].values(), json.dumps(feature["geometry"]), srid]
                sql.execute(
                    "INSERT INTO things VALUES (%s, %s, %s, %s, ST_Transform(ST_GeomFromGeoJSON(%s), %s::int))", values
                )
            with served(cluster, tmp_path, 'table = "things"') as server, serve(file) as plain:
                assert_as_ogr_reads(file, server=server)
                view = "/map/it.png?lat=61.5&lon=26&zoom=8&width=700&height=500"
                ours, theirs = (
                    np.asarray(Image.open(io.BytesIO(it.get(view))))[..., 3] / 1.0 for it in (server, plain)
                )
                assert theirs.sum() > 1e4 and np.abs(ours - theirs).sum() < 0.02 * theirs.sum()
        finally:
            sql.execute("DROP TABLE things")


def test_every_table_is_a_layer_and_one_may_hold_a_pole(cluster, tmp_path):
    with cluster.running(), served(cluster, tmp_path, "") as server:
        assert [it["name"] for it in json.loads(server.get("/layers"))["layers"]] == ["ice.floes", "Towns"]
        [town] = json.loads(server.get(f"/layers/Towns/{POINT}"))["features"]
        assert (town["id"], town["properties"]) == (1, {"id": 1, "name": "Tromsø"})
        assert alpha(server.get("/map/ice.floes.png?lat=90&lon=0&zoom=12&width=64&height=64")).min() == 153


def test_a_tile_is_read_through_the_index(cluster, tmp_path):
    with cluster.running() as sql:
        points = "SELECT ST_Point(n % 300 / 10.0, 50 + n / 300 / 10.0, 4326) geom FROM generate_series(0, 89999) n"
        sql.execute(f"CREATE TABLE many AS {points}; CREATE INDEX many_index ON many USING gist (geom); ANALYZE many")
        with served(cluster, tmp_path, 'table = "many"') as server:
            assert len(server.get(f"/tiles/it/{TILE}.mvt")) > 100
        deadline = time.monotonic() + 20
        while not (read := sql.execute("SELECT pg_stat_get_tuples_returned('many_index'::regclass)").fetchone()[0]):
            assert time.monotonic() < deadline
        sql.execute("DROP TABLE many")
        assert read < 1000


def test_a_change_shows_after_the_refresh_and_nothing_is_stored(cluster, tmp_path):
    keys = f"""query = 'SELECT name, geom FROM "Towns";'\nlabel = "name"\nrefresh = "2s"\n[cache]\nstore = "file://{tmp_path}/s\""""
    with cluster.running() as sql, served(cluster, tmp_path, keys) as server:
        assert json.loads(server.get("/search?q=tromso"))["results"][0]["kind"] == "it"
        replies = [reply(server, f"/tiles/it/{TILE}.png") for _ in range(4)]
        assert "hit" in [it.headers["X-Cache"] for it in replies]
        assert {it.headers["Cache-Control"] for it in replies} == {"public, max-age=2"}
        sql.execute("""UPDATE "Towns" SET name = 'Romsa'""")
        time.sleep(2.1)
        changed = server.get(f"/tiles/it/{TILE}.png"), server.get(f"/tiles/it/{TILE}.mvt")
        sql.execute("""UPDATE "Towns" SET name = 'Tromsø'""")
        assert changed[0] != replies[0].read() and b"Romsa" in changed[1]
    assert not list(tmp_path.glob("s/**/*.png"))


def test_only_a_table_that_never_changes_is_seeded(cluster, tmp_path):
    def seed(keys):
        flags = ["--layer", "it", "--zoom", "0", "--store", f"file://{tmp_path}/s"]
        return subprocess.run([binary(), "seed", "-c", config(cluster, tmp_path, keys), *flags], capture_output=True)

    with cluster.running():
        assert b"never" in seed('table = "Towns"').stderr and not list(tmp_path.glob("s/**/*.png"))
        assert seed('table = "Towns"\nrefresh = "never"').returncode == 0 and list(tmp_path.glob("s/**/*.png"))


def test_a_dead_database_is_a_502_that_heals(cluster, tmp_path):
    with cluster.running():
        started = served(cluster, tmp_path, 'table = "Towns"\nrefresh = "never"')
        server = started.__enter__()
    try:
        dead = reply(server, f"/tiles/it/{TILE}.mvt")
        assert dead.status == 502 and "max-age" not in dead.headers.get("Cache-Control", "")
        assert PASSWORD not in (text := dead.read().decode()) and f"127.0.0.1:{cluster.port}" in text
        with cluster.running():
            assert "Tromsø".encode() in server.get(f"/tiles/it/{TILE}.mvt")
    finally:
        started.__exit__(None, None, None)


def test_a_stalled_table_is_a_502_after_the_timeout(cluster, tmp_path):
    with cluster.running() as sql, served(cluster, tmp_path, 'table = "Towns"\ntimeout = "1s"') as server:
        with sql.transaction():
            sql.execute('LOCK "Towns"')
            assert reply(server, f"/tiles/it/{TILE}.mvt").status == 502
        assert reply(server, f"/tiles/it/{TILE}.mvt").status == 200


def test_faults_are_named_and_nothing_is_written(cluster, tmp_path):
    with cluster.running() as sql:
        assert "public.Towns" in refusal(config(cluster, tmp_path, 'table = "villages"'))
        assert "no column of geometry" in refusal(config(cluster, tmp_path, 'query = "SELECT 1"'))
        assert "`crs`" in refusal(config(cluster, tmp_path, 'query = "SELECT ST_Point(1, 2)"'))
        assert "password authentication" in refusal(config(cluster, tmp_path, "", password=PASSWORD + "x"))
        assert "percent-encoded" in refusal(config(cluster, tmp_path, "", password=f"a@{PASSWORD}"))
        sql.execute("CREATE SEQUENCE counter; GRANT ALL ON counter TO maps")
        assert "read-only" in refusal(
            config(cluster, tmp_path, """query = "SELECT nextval('counter'), ST_Point(1, 2, 4326)\"""")
        )


def test_tls_is_used_and_verified_as_the_url_asks(cluster, tmp_path):
    own, other = (write_certificate(tmp_path / name)[0] for name in ("server", "other"))
    for name in ("server.crt", "server.key"):
        cluster.write(name, (tmp_path / name).read_bytes())
    keys = 'query = "SELECT ssl, ST_Point(18.95, 69.65, 4326) FROM pg_stat_ssl WHERE pid = pg_backend_pid()"'
    with cluster.running("ssl=on"):
        for options, is_encrypted in [
            ("", True),
            ("?sslmode=disable", False),
            (f"?sslmode=verify-full&sslrootcert={own}", True),
        ]:
            with served(cluster, tmp_path, keys, options) as server:
                assert json.loads(server.get(f"/layers/it/{POINT}"))["features"][0]["properties"] == {
                    "ssl": is_encrypted
                }
        assert "certificate" in refusal(config(cluster, tmp_path, keys, f"?sslmode=verify-full&sslrootcert={other}"))
    with cluster.running():
        assert "TLS" in refusal(config(cluster, tmp_path, keys, "?sslmode=require"))


@contextmanager
def table(sql, name, columns, *rows):
    sql.execute(f"CREATE TABLE {name} ({columns}); INSERT INTO {name} VALUES {', '.join(f'({it})' for it in rows)}")
    try:
        yield
    finally:
        sql.execute(f"DROP TABLE {name}")


def picked(server, lat, lon, layer="it"):
    return json.loads(server.get(f"/layers/{layer}/features?lat={lat}&lon={lon}&zoom=10"))["features"]


def test_a_line_of_geography_follows_the_great_circle(cluster, tmp_path):
    with (
        cluster.running() as sql,
        table(
            sql, "flights", "geom geography", "'LINESTRING(-122.3 47.4, 8.6 50)'", "'LINESTRING(151 -34, -70.8 -33.4)'"
        ),
        served(cluster, tmp_path, 'table = "flights"') as server,
    ):
        for ends in [(-122.3, 47.4, 8.6, 50), (151, -34, -70.8, -33.4)]:
            assert all(picked(server, lat, lon) for lon, lat in Geod(ellps="sphere").npts(*ends, 7))
        assert not picked(server, 48.7, -56.85)


@pytest.mark.parametrize(
    ("shape", "lat", "lon"),
    [
        ("CIRCULARSTRING(0 0, 1 1, 2 0)", 0.8, 0.4),
        ("COMPOUNDCURVE((-1 0, 0 0), CIRCULARSTRING(0 0, 1 1, 2 0))", 0.8, 1.6),
        ("CURVEPOLYGON(CIRCULARSTRING(0 0, 2 0, 0 0))", -0.7, 1),
        ("MULTISURFACE(CURVEPOLYGON(CIRCULARSTRING(0 0, 2 0, 0 0)))", 0.7, 1),
        ("TIN Z (((0 0 0, 2 0 1, 0 2 2, 0 0 0)))", 0.5, 0.5),
        ("TRIANGLE((0 0, 2 0, 0 2, 0 0))", 0.5, 0.5),
        ("POLYHEDRALSURFACE(((0 0, 2 0, 2 2, 0 2, 0 0)))", 1.5, 1.5),
    ],
)
def test_curves_and_surfaces_beside_a_column_named_p(cluster, tmp_path, shape, lat, lon):
    with (
        cluster.running() as sql,
        table(sql, "shapes", "p int, t text, geom geometry", f"7, 'x', 'SRID=4326;{shape}'"),
        served(cluster, tmp_path, 'table = "shapes"') as server,
    ):
        assert [it["properties"] for it in picked(server, lat, lon)] == [{"p": 7, "t": "x"}]


def test_a_table_with_no_srid_is_left_out_from_among_others(cluster, tmp_path):
    with cluster.running() as sql, table(sql, "plans", "geom geometry", "'POINT(1 2)'"):
        with served(cluster, tmp_path, "") as server:
            assert [it["name"] for it in json.loads(server.get("/layers"))["layers"]] == ["ice.floes", "Towns"]
        assert any("WARN" in line and "plans" in line for line in (tmp_path / "log").read_text().splitlines())
        assert "`crs`" in refusal(config(cluster, tmp_path, 'table = "plans"'))


def test_the_extension_may_have_a_schema_of_its_own(tmp_path):
    with postgis() as cluster, cluster.running() as sql:
        sql.execute(f"CREATE USER maps PASSWORD '{PASSWORD}'; GRANT pg_read_all_data TO maps")
        sql.execute('DROP EXTENSION postgis; CREATE SCHEMA "Geo"; CREATE EXTENSION postgis SCHEMA "Geo"')
        sql.execute('CREATE TABLE wells AS SELECT "Geo".ST_Point(18.95, 69.65, 4326) AS geom')
        with served(cluster, tmp_path, "") as server:
            assert picked(server, 69.65, 18.95, "wells")


def test_pgbouncer_may_give_each_transaction_another_connection(cluster, tmp_path):
    port = free_port()
    settings = (
        f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction"
    )
    databases = f"postgres = host=127.0.0.1 port={cluster.port} user=postgres pool_size=2"
    cluster.write(
        "pgbouncer.ini", f"[databases]\n{databases}\n[pgbouncer]\n{settings}\nserver_round_robin = 1\n".encode()
    )
    with (
        cluster.running(),
        service(port, *AS_USER, "/usr/sbin/pgbouncer", "-q", cluster.folder / "pgbouncer.ini"),
        served(replace(cluster, port=port), tmp_path, "") as server,
        ThreadPoolExecutor(6) as pool,
    ):
        paths = [f"/tiles/Towns/WebMercatorQuad/{zoom}/{141 >> 8 - zoom}/{58 >> 8 - zoom}.mvt" for zoom in range(9)]
        assert all("Tromsø".encode() in tile for tile in pool.map(server.get, paths))
