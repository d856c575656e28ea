"""Latitude and longitude, and heights."""

import json
import math
import random

import pytest
from pyproj import Geod

from tebed.errors import InputError
from tebed.network.links import links_in_range, shadowed_links
from tebed.network.projection import Projection


def geojson(*points, **more):
    features = [{"type": "Feature", "geometry": {"type": "Point", "coordinates": at}} for at in points]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


@pytest.mark.parametrize(
    ("one", "other", "metres"),
    [
        ((0, 179.9995), (0, -179.9995), 111.319),  # a degree of the equator is 111,319 m
        ((0, 359.9995), (0, 0.0005), 111.319),
        ((-0.0005, 20), (0.0005, 20), 110.574),  # and of a meridian, 110,574 m there
        ((89.9995, 10), (89.9995, -170), 111.694),  # and 111,694 m at a pole
    ],
)
def test_distances_are_true_across_the_date_line_and_the_pole(load, one, other, metres):
    content = "id,lat,lon\nA,{},{}\nB,{},{}\n".format(*one, *other)
    assert math.dist(*load(content, range_m=1).positions.values()) == pytest.approx(metres, abs=0.001)
    assert not load(content, range_m=metres - 0.01).links
    assert load(content, range_m=metres + 0.01).links


def test_links_are_true_on_every_continent_at_once(load):
    draw, earth, rows, right = random.Random(1), Geod(ellps="WGS84"), ["id,lat,lon"], set()
    for n in range(200):
        lat, lon, metres = draw.uniform(-89, 89), draw.uniform(-180, 180), draw.choice([99.9, 100.1])
        far_lon, far_lat, _ = earth.fwd(lon, lat, draw.uniform(0, 360), metres)
        rows += f"a{n},{lat},{lon}", f"b{n},{far_lat},{far_lon}"
        right |= {(f"a{n}", f"b{n}")} if metres < 100 else set()
    assert load("\n".join(rows), range_m=100).links == right


def test_the_projection_has_an_inverse():
    projection = Projection(-16.8, 179.99)
    assert projection.to_degrees(*projection.to_metres(-16.7, -179.9)) == pytest.approx((-16.7, -179.9))


@pytest.mark.parametrize(
    "place", ["-33.86;151.21", "33,86 S;E 151,21", "33°51'36''S;151°12.6\u2032E", "-33.86°;151.21°"]
)
def test_degrees_as_people_write_them(load, place):
    projection = load(f"id;Latitude;Longitude\n1;{place}\n", range_m=1).projection
    assert (projection.latitude, projection.longitude) == pytest.approx((-33.86, 151.21))


@pytest.mark.parametrize(
    ("places", "range_m"),
    [
        ([(37.364085, -121.901149), (37.253303, -121.94544)], 0.5),
        ([(51.4779, -0.0015), (51.4781, 0.0012)], 30),
        ([(0.0001, 0.0002), (-0.0003, 0.0004)], 30),
        ([(-16.80012, 179.99991), (-16.80021, -179.99987)], 30_000),
        ([(-16.80012, 179.99991), (-16.80021, -179.99987)], 30),
        ([(48.1371, 11.5754), (53.5503, 9.9925), (50.9384, 6.9599)], 5000),
        ([(45.18, 5.72), (45.21, 5.81)], 30),
        ([(45.1801, 5.7201), (45.1802, 5.7203), (0, 0)], 30),
    ],
)
def test_what_may_be_degrees_is_refused(load, places, range_m):
    with pytest.raises(InputError, match="could be degrees or metres"):
        load("".join(f"n{n},{a},{b}\n" for n, (a, b) in enumerate(places)), range_m=range_m)


def test_a_unit_or_named_degrees_settle_it(load):
    rows = "1,20.0001,10.0001\n2,20.0101,10.0001\n"
    assert load("id,x (m),y (m)\n" + rows, range_m=30).links
    assert not load("id,x (deg),y (deg)\n" + rows, range_m=30).links
    assert not load("id,X,Y,lon,lat\n1,20.1,10.1,20.1,10.1\n2,20.2,10.1,20.2,10.1\n", range_m=30).links
    with pytest.raises(InputError, match="says that x and y are lengths"):
        load("id,x (m),y (m)\n" + rows, range_m=30, coordinates="lon,lat")
    with pytest.raises(InputError, match=r"'degrees' is not known. Choose lat,lon"):
        load(rows, range_m=30, coordinates="degrees")


def test_a_receiver_with_no_fix_is_named_and_does_not_bend_the_map(load):
    network = load("id,lat,lon\n1,60,100\n2,60.001,100\n3,0,0\n", range_m=1)
    assert math.dist(network.positions["1"], network.positions["2"]) == pytest.approx(111.412, abs=0.001)
    assert "with no fix report: 3." in load.notices


def test_geojson_in_another_reference_system(load):
    mercator = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    network = load(geojson([0, 8_399_737.89], [100, 8_399_737.89], crs=mercator), range_m=60)
    assert network.projection.latitude == pytest.approx(60)
    assert math.dist(*network.positions.values()) == pytest.approx(50.13, abs=0.01)


def test_beacons_of_a_world_wide_graph(load):
    graph = "graph [ node [ id 1 lat 0 lon 0 ] node [ id 2 lat 0 lon 90 ] edge [ source 1 target 2 ] ]"
    assert load(links=graph, beacons="1,2").positions == {}
    with pytest.raises(InputError, match=r"the limit is 1,000 km. Choose closer ones"):
        load(graph, beacons="1,2")


@pytest.mark.parametrize(
    "content",
    [
        "id,x,y,z\n1,0,0,0\n2,3,0,4\n",
        "id,x (cm),y (cm),z\n1,0,0,0\n2,300,0,400\n",
        "id,x,y,height (mm)\n1,0,0,0\n2,3,0,4000\n3,99,0,\n",
        geojson([5, 45, 300], [5, 45, 305]),
    ],
)
def test_the_range_is_measured_in_three_dimensions(load, content):
    assert (load(content, range_m=5.001).links, load(content, range_m=4.999).links) == ({("1", "2")}, set())
    assert "verdicts take the heights as known" in load.notices


def test_a_node_with_no_height_is_measured_in_the_plane(load):
    assert load("id,x,y,z\n1,0,0,0\n2,1,0,50\n3,2,0,\n", range_m=5).links == {("1", "3"), ("2", "3")}
    assert "measured in the plane: 3." in load.notices


def test_shadowing_counts_heights(load):
    tower = load("id,x,y,z\n1,0,0,0\n2,1,0,500\n", range_m=5)
    assert (links_in_range(tower, 5, 1), shadowed_links(tower.positions, 5, 1, 0)) == (set(), {("1", "2")})
