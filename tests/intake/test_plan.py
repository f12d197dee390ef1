"""Shapes as WKT, GeoJSON and DXF, coordinate systems, and pictures."""

import json

import ezdxf
import pytest
import shapely
from PIL import Image
from pyproj import Geod

from lngrisk.intake.folders import snapshot
from lngrisk.intake.library import Library
from lngrisk.intake.load import load
from tests.risk.support import HEAD, near, table, variant

UTM = 'site.crs = "EPSG:32631"\n'
# By the definition of UTM, zone 31 has its meridian at 3 degrees east and 500 km. The northing of 52 degrees is the
# meridian's arc times 0.9996.
NORTHING = 0.9996 * Geod(ellps="WGS84").inv(3, 0, 3, 52)[2]
ON_EARTH = table(f"{HEAD},x_m,y_m", f"bunkering/liquid,liquid,3,112,250,65,500000,{NORTHING}")
PLOT = [[3, 52], [3.001, 52], [3.001, 52.001], [3, 52.001], [3, 52]]


def people(*cells):
    return table("receptor,count,geometry", *(f'group {i},5,"{cell}"' for i, cell in enumerate(cells)))


def geojson(*features, crs=None):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    listed = [{"type": "Feature", "properties": p, "geometry": {"type": t, "coordinates": c}} for p, t, c in features]
    return json.dumps({"type": "FeatureCollection", **named, "features": listed})


@pytest.fixture
def read(study):
    def read(toml="", files=None, **tables):
        folder = study("site", toml, **tables)
        for name, content in (files or {}).items():
            content(folder / name) if callable(content) else (folder / name).write_text(content)
        return load([snapshot(folder)], Library())

    return read


def shapes(loaded, name="people"):
    assert loaded.problems == []
    return list(shapely.from_wkt(loaded.batch.inputs[name]["geometry"].to_list()))


def said(loaded):
    return " ".join(map(str, loaded.problems))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("POLYGON ((0 0, 9 9, 9 0, 0 9, 0 0))", "Self-intersection"),
        ("POLYGON ((0 0, 9 0, 9 9))", "not WKT"),
        ("the terminal", "not WKT"),
        ("POLYGON EMPTY", "empty"),
        ("POINT (nan 3)", "no number"),
        ("GEOMETRYCOLLECTION (POINT (1 2), LINESTRING (0 0, 5 5))", "mixes"),
        ("LINESTRING (4.0512 51.95, 4.0531 51.9511)", "longitude and latitude"),
        ("POINT (4.05123 51.95011)", "longitude and latitude"),
        ("POINT (4.3081 51.893)", "longitude and latitude"),
        ("SRID=3857;POINT (479000 6780000)", "Distances in EPSG:3857 are wrong"),
        ("SRID=4326;POINT (4 52)", "EPSG:32631"),
        ("POINT (591000 5752000)", "km from the leaks"),
        ("plan.dxf#terminal", "not in the study's folder"),
    ],
)
def test_bad_geometry_gets_its_file_its_row_and_a_remedy(read, cell, cause):
    (problem,) = read(people=people("POINT (3 4)", cell)).problems
    assert (problem.file.endswith("people.csv"), problem.row, problem.column) == (True, 3, "geometry")
    assert cause in str(problem) and problem.remedy


def test_longitude_and_latitude_are_converted_however_they_come(read):
    wkt = shapely.Polygon(PLOT).wkt
    files = {"plots.geojson": geojson(({"Name": "Yard"}, "Polygon", [PLOT]), ({"Name": "gate"}, "Point", [3, 52, 7]))}
    cells = people(wkt, f"SRID=4326;{wkt}", "plots.geojson#yard", "plots.geojson # Gate")
    *plots, gate = shapes(read(UTM, files, sections=ON_EARTH, people=cells))
    area = abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.Polygon(PLOT))[0]) * 0.9996**2
    assert [plot.area for plot in plots] == near([area] * 3, 1e-6)
    assert gate.coords[0] == pytest.approx((500_000, NORTHING), abs=1e-3)


def test_positions_in_degrees_are_converted_with_a_note(read):
    loaded = read(UTM, sections=table(f"{HEAD},x_m,y_m", "bunkering/liquid,liquid,3,112,250,65,3,52"))
    assert loaded.batch.inputs["sections"].select("x_m", "y_m").row(0) == pytest.approx((500_000, NORTHING), abs=1e-3)
    assert "read as longitude and latitude" in str(loaded.notes[0])


def test_so_is_the_exhaust_of_a_room(read):
    rooms = table("room,volume_m3,air_changes_per_hour,exhaust_x_m,exhaust_y_m", "a,100,30,3,52")
    exhaust = read(UTM, sections=ON_EARTH, rooms=rooms).batch.inputs["rooms"].select("exhaust_x_m", "exhaust_y_m")
    assert exhaust.row(0) == pytest.approx((500_000, NORTHING), abs=1e-3)


def test_positions_in_degrees_are_not_taken_for_metres(read):
    sections = table(f"{HEAD},x_m,y_m", "bunkering/liquid,liquid,3,112,250,65,4.3081,51.893")
    tables = {"sections": sections, "people": table("receptor,count,x_m,y_m", "a,5,4.3372,51.8935")}
    assert "look like longitude and latitude" in said(read(**tables))
    assert read('site.crs = "local"\n', **tables).problems == []
    alone = read(sections=sections, people=table("receptor,count,x_m,y_m", "a,5,30,40", "b,5,70.7107,70.7107"))
    assert alone.problems == [] and [note.file[-12:] for note in alone.notes] == ["sections.csv"]


@pytest.mark.parametrize("place", ['geometry = "POINT (3 52.001)"', "x_m = 3, y_m = 52.001"])
def test_a_variant_in_degrees_is_refused(read, place):
    added = variant("more", "", f'table = "people"\nadd = [{{ receptor = "b", count = 1, {place} }}]')
    (problem,) = read(UTM + added, sections=ON_EARTH, people=people("POINT (3 52)")).problems
    assert "over 30 km from the leaks" in problem.cause and "metres of EPSG:32631" in problem.remedy


def test_a_drawing_beside_its_table_is_used_or_refused(read):
    local, files = 'site.crs = "local"\n', {"people.geojson": geojson(({"receptor": "a"}, "Point", [30, 40]))}
    assert "people.geojson: It would not be read" in said(read(local, files, people=people("POINT (3 4)")))
    assert shapes(read(local, files, people=people("People.geojson#a"))) == [shapely.Point(30, 40)]


def test_a_blank_category_among_others_gets_a_note(read):
    loaded = read(people=table("receptor,count,zone,category", "a,1,zone 1,public", "b,1,zone 1,", "c,1,zone 1,crew"))
    assert loaded.batch.inputs["people"]["category"].to_list() == ["public", "crew", "crew"]
    assert [note.cause for note in loaded.notes] == ['"b" is judged by the limit for crew.']


def test_geojson_can_be_the_whole_table_in_the_system_that_it_names(read):
    feature = ({"receptor": "Queue", "count": 1.234, "shelter": "indoors"}, "Point", [500_030, NORTHING])
    loaded = read(UTM, {"people.geojson": geojson(feature, crs="urn:ogc:def:crs:EPSG::32631")}, sections=ON_EARTH)
    assert shapes(loaded)[0].x == pytest.approx(500_030)
    assert loaded.batch.inputs["people"].select("receptor", "count", "shelter").row(0) == ("queue", 1.234, "indoors")


def test_geojson_is_in_degrees_unless_the_plan_is_local(read):
    files = {"people.geojson": geojson(({"receptor": "a", "count": 2}, "Point", [30, 40]))}
    assert "the plan has no place on the earth" in said(read("", files))
    assert shapes(read('site.crs = "local"\n', files)) == [shapely.Point(30, 40)]


@pytest.mark.parametrize(
    ("crs", "position", "cause"),
    [
        ("EPSG:4326", "3,52", "not a flat system in metres"),
        ("EPSG:2263", "1e6,2e5", "not a flat system in metres"),
        ("EPSG:3857", "334000,6800000", "EPSG:32631"),
        ("EPSG:2048", "18.43,-33.9", "180 degrees from east and north"),
        ("EPSG:3413", "18.96,69.65", "64 degrees from east and north"),  # 18.96 E against its meridian of 45 W
        ("EPSG:28992", "0,0", "outside the area"),
        ("EPSG:99", "0,0", "no known coordinate system"),
    ],
)
def test_a_system_in_which_a_metre_is_no_metre_or_y_is_not_north_is_refused(read, crs, position, cause):
    sections = table(f"{HEAD},x_m,y_m", f"bunkering/liquid,liquid,3,112,250,65,{position}")
    assert cause in said(read(f'site.crs = "{crs}"\n', sections=sections))


def drawing(path, **how):
    """In millimetres: a hull with a round bow, a yard with a hole and a hatch, a road in two lines, and a block."""
    document = ezdxf.new(units=ezdxf.units.MM)
    space, yard = document.modelspace(), [(2e4, 2e4), (6e4, 2e4), (6e4, 5e4), (2e4, 5e4)]
    space.add_lwpolyline(
        [(0, -1e4, 0), (5e4, -1e4, 1), (5e4, 1e4, 0), (0, 1e4, 0)], "xyb", close=True, dxfattribs={"layer": "Ship hull"}
    )
    space.add_lwpolyline(yard, close=True, dxfattribs={"layer": "YARD"})
    space.add_hatch(dxfattribs={"layer": "YARD"}).paths.add_polyline_path(yard)
    space.add_circle((4e4, 3.5e4), 5e3, dxfattribs={"layer": "YARD"})
    space.add_text("Yard", dxfattribs={"layer": "YARD"})
    for ends in (((0, 7e4), (3e4, 7e4)), ((3e4, 7e4), (3e4, 11e4))):
        space.add_line(*ends, dxfattribs={"layer": "road"})
    document.blocks.new("hut").add_lwpolyline([(0, 0), (2e3, 0), (2e3, 3e3), (0, 3e3)], close=True)
    space.add_blockref("hut", (-2e4, 0), dxfattribs={"layer": "buildings", "xscale": 2})
    document.saveas(path, **how)


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_dxf_layers_are_read_in_their_own_unit(read, form):
    files = {"structures.dxf": lambda path: drawing(path, fmt=form)}
    loaded = read("", files, people=people("structures.dxf#yard", "structures.dxf#Road"))
    yard, road = shapes(loaded)
    assert (yard.area, road.length) == near((40 * 30 - 78.54, 70), 0.002)
    found = dict(zip(loaded.batch.inputs["structures"]["kind"], shapes(loaded, "structures"), strict=True))
    assert (found["hull"].area, found["building"].area) == near((50 * 20 + 157.08, 12), 0.002)
    assert 'The layer "YARD" is left out' in " ".join(map(str, loaded.notes))


def test_an_outline_of_lines_is_an_area_despite_a_gap_or_a_partition(read):
    def rough(path):
        document = ezdxf.new(units=21)  # US survey feet
        box = [((0, 0), (90, 0)), ((90, 0), (90, 60)), ((90, 60), (0, 60)), ((0, 60), (0, 0.003))]
        ladder = [((0, 0), (0, 300)), ((30, 0), (30, 300)), ((0, 90), (30, 90)), ((0, 180), (30, 180))]
        for layer, lines in {"gap": box, "wall": [*box, ((40, 0), (40, 60))], "streets": ladder}.items():
            for ends in lines:
                document.modelspace().add_line(*ends, dxfattribs={"layer": layer})
        document.saveas(path)

    gap, wall, streets = shapes(read("", {"a.dxf": rough}, people=people("a.dxf#gap", "a.dxf#wall", "a.dxf#streets")))
    foot = 1200 / 3937
    assert (gap.area, wall.area, streets.length) == near((5400 * foot**2, 5400 * foot**2, 660 * foot), 1e-7)


@pytest.mark.parametrize("name", ["plan.dxf", "plan.geojson"])
def test_a_drawing_that_is_none_is_refused_by_name(read, name):
    (problem,) = read("", {name: "Just some words"}, people=people(f"{name}#a")).problems
    assert name in str(problem) and problem.remedy


def test_an_export_in_the_folder_is_no_input(read):
    assert (
        "contours.geojson" not in read("", {"contours.geojson": "{}"}, people=people("POINT (3 4)")).files["site"].files
    )


def picture(path):
    Image.new("RGB", (40, 20), "green").save(path)


def test_a_picture_is_placed_by_its_world_file_or_by_the_edges_of_the_map(read):
    named = 'map.picture = "Quay.png"\n'
    assert "Nothing says where the picture lies" in said(read(named, {"quay.png": picture}))
    edges = "map.x_min_m = -100\nmap.x_max_m = 100\nmap.y_min_m = 0\nmap.y_max_m = {}\n"
    assert "would stretch" in said(read(named + edges.format(200)))
    assert read(named + edges.format(100)).batch.inputs["map_picture"].row(0)[-6:] == (-100, 100, 100, 100, -100, 0)
    by_world = read(named, {"quay.pgw": "2\n0\n0\n-2\n-39\n19\n"})
    assert by_world.batch.inputs["map_picture"].row(0)[-6:] == (-40, 20, 40, 20, -40, -20)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"periods": table("period,share", "day,0.6", "night,0.6")}, "do not sum to 1"),
        ({"people": table("receptor,count,zone,period", "a,1,zone 1,dusk")}, '"dusk" is not a period'),
        (
            {"weather": table("wind_m_s,stability,probability,period", "5,D,1,day", "2,F,1,night")},
            "how long each period",
        ),
        (
            {
                "periods": table("period,share", "day,1"),
                "people": table("receptor,count,zone,period", "a,1,zone 1,day", "a,1,zone 2,"),
            },
            "fill more than all of it",
        ),
        ({"ignition_sources": table("source,kind,x_m,y_m", "crane,crane,3,4")}, "give its probability"),
    ],
)
def test_periods_and_sources_that_make_no_sense_are_refused(read, tables, cause):
    assert cause in said(read(**tables))
