"""The names that columns and attributes usually have, best first."""

import re

from evacsel.io.access import POINT_TAGS, ROAD_TAGS

# Endings of a column's name that give its unit, as in length_km and maxmph.
ENDINGS = {
    "length": "m km ft mi meters metres feet miles mile",
    "time": "min mins minutes s sec secs seconds h hr hours",
    "speed": "kph kmh mph mps",
    "capacity": "vph vehh vehhr vehperhour vphpl ppm peoplepermin peopleperminute",
}
# Words in the name of a file or a sheet that tell what it holds.
LINK_WORDS = re.compile("link|edge|road|street|arc|segment", re.IGNORECASE)
NODE_WORDS = re.compile("node|junction|intersection|vertices", re.IGNORECASE)
PEOPLE_WORDS = re.compile(
    r"people|population|resident|household|demand|vehicle|evacuee|trips|(^|[\W_])od([\W_\d]|$)",
    re.IGNORECASE,
)
SHELTER_WORDS = re.compile("shelter|exits", re.IGNORECASE)


def _names(stems: str, endings: str = "") -> list[str]:
    return [stem + end for stem in stems.split() for end in ("", *endings.split())]


def _ends(words: str, short: str) -> list[str]:
    return _names(words, "_node _node_id _junction _id") + _names(short)


def _by_direction(stems: str, marks: str, endings: str = "") -> list[str]:
    """Titles such as AB_LANES, capacity_ab and ft_speed_mph."""
    pairs = [(stem, mark) for stem in stems.split() for mark in marks.split()]
    return _names(" ".join(f"{stem}_{mark} {mark}_{stem}" for stem, mark in pairs), endings)


# What may be given for each direction: `_ab` is along a row or its line, and `_ba` against it.
DIRECTED = {
    "capacity": "capacity cap hourly_capacity",
    "time": "time travel_time free_flow_time fftime fft minutes",
    "speed": "speed free_speed ff_speed ffs maxspeed speed_limit spd",
    "lanes": "lanes lane num_lanes",
}
OVERTURE_COLUMNS = _names(
    "subtype subclass names speed_limits road_flags level_rules prohibited_transitions"
)
LEVELS = "zlev z_level z level lvl lev elev elevation grade layer"
LINK_COLUMNS = {
    "from": _ends(
        "from start source tail init origin begin", "u a a_node fnode node_a node1 src tnidf"
    ),
    "to": _ends(
        "to end target head term destination dest", "v b b_node tnode node_b node2 dst tnidt"
    ),
    "capacity": _names("capacity cap link_capacity hourly_capacity", ENDINGS["capacity"])
    + _names("capacity_per_lane cap_per_lane lane_capacity capacity_per_hour vph"),
    "time": _names("time travel_time free_flow_time fft fftt ff_time duration tt", ENDINGS["time"])
    + _names("minutes seconds t0"),
    "length": _names("length len distance dist link_length", ENDINGS["length"])
    + _names("miles km meters metres feet"),
    "speed": _names(
        "speed free_speed free_flow_speed ff_speed ffs maxspeed speed_limit", ENDINGS["speed"]
    )
    + _names("maxmph maxkph maxkmh mph kph kmh")
    + _names("speed_limi speed_lim spd_limit spd_lim posted_speed post_speed postedspee"),
    "lanes": _names(
        "lanes num_lanes number_of_lanes n_lanes lane_count no_lanes through_lanes permlanes"
    ),
    "class": _names(
        "road_function class road_class highway facility_type fclass functional_class "
        "road_type link_type_name link_type mtfcc func_class road_classification "
        "type category function"
    ),
    "id": _names("id link_id edge_id road_id segment_id link"),
    "name": _names("name street street_name road_name road full_name ref st_name rd_name")
    + _names("name_1 names_primary road_classification_number road_number"),
    "oneway": _names(
        "oneway is_oneway oneway_dir oneway_code oneway_cd oneway_flag dir_travel travel_dir "
        "traf_dir traffic_dir dir_of_travel direction_of_travel"
    ),
    "directed": _names("directed"),
    "two_way": _names("two_way bidirectional both_ways undirected"),
    "direction": _names("direction dir"),
    "uses": _names("allowed_uses modes"),
    **{tag: [tag] for tag in ROAD_TAGS},
    "motor_vehicle": _names("motor_vehicle motor_vehi"),  # as a shapefile cuts it
    "not_road": _names("waterway railway"),
    "reversed": _names("reversed"),
    "lanes_both_ways": _names("lanes_both_ways"),
    "bridge": _names("bridge is_bridge"),
    "tunnel": _names("tunnel is_tunnel"),
    "layer": _names("layer z_level zlev grade_level"),
    "from_level": _by_direction(LEVELS, "from f fr frm start") + _names("node_level_f"),
    "to_level": _by_direction(LEVELS, "to t end") + _names("node_level_t"),
    "junction": _names("junction"),
    "sign": _names("sign"),
    # Ordnance Survey's.
    "function": _names("function"),
    "form_of_way": _names("form_of_way"),
    "structure": _names("road_structure structure"),
    # Overture's, of which most hold JSON.
    "access_restrictions": _names("access_restrictions access_res"),
    **{column: [column] for column in OVERTURE_COLUMNS},
    "geometry": _names("geometry wkt geom the_geom wkt_geom geometry_wkt"),
    "geometry_id": _names("geometry_id"),
    "capacity_sd": _names("capacity_sd"),
    "time_sd": _names("time_sd"),
} | {
    f"{quantity}_{side}": _by_direction(stems, marks, ENDINGS.get(quantity, ""))
    for quantity, stems in DIRECTED.items()
    for side, marks in (("ab", "ab ft forward fwd"), ("ba", "ba tf backward bwd"))
}
PLACE_COLUMNS = {
    "node": _names(
        "node node_id origin_node_id origin_node o_node_id origin origin_id source source_id "
        "source_node from_node from_node_id start_node start_node_id home_node junction_id "
        "junction intersection"
    ),
    "id": _names("id osmid n no number"),
    "x": _names("lon longitude lng long x x_coord x_coordinate point_x easting origin_lon")
    + _names("intptlon", "10 20"),
    "y": _names("lat latitude y y_coord y_coordinate point_y northing origin_lat")
    + _names("intptlat", "10 20"),
    "name": _names("name label node_name shelter_name zone_name facility_name"),
    "zone": _names("zone zone_id o_zone_id district neighbourhood neighborhood ward taz"),
    "through": _names("through"),
    "type": _names("node_type type"),
    "control": _names("control ctrl_type control_type traffic_control highway"),
    "people": _names("people population pop residents persons inhabitants evacuees occupants")
    + _names("headcount total_population total_pop tot_pop pop_total")
    # The US Census Bureau's: in its blocks, its redistricting tables and its community survey.
    + _names("pop20 pop100 pop10 p0010001 p1_001n b01003_001e"),
    "vehicles": _names("vehicles cars veh num_vehicles trips volume"),
    "count": _names("count demand"),
    "shelter": _names("shelter is_shelter exit is_exit safe"),
    "refuge": _names("refuge is_refuge"),
    "places": _names("places capacity beds spaces evacuation_capacity evac_cap"),
    "location": _names("location geometry wkt geom the_geom coordinates coords position point")
    + _names("lon_lat lng_lat long_lat lat_lon lat_lng lat_long"),
    "destination": _names("destin_node_id destination_node_id d_node_id destination dest"),
}
KINDS = {
    "links": LINK_COLUMNS,
    "nodes": PLACE_COLUMNS | {tag: [tag] for tag in POINT_TAGS},
    "people": PLACE_COLUMNS
    | {
        "geoid": _names("geoid", "20 10 00") + _names("gisjoin fips block_id tract_id"),
        "group": _names("group"),
        "year": _names("year yr vintage census_year"),
    },
    "shelters": {
        "status": _names(
            "shelter_status shelter_status_code shelter_st status open is_open active"
        ),
        "occupied": _names("total_population total_popu current_population population evacuees")
        + _names("current_occupancy occupancy occupied occupants in_use"),
    }
    | PLACE_COLUMNS,
    "zones": PLACE_COLUMNS,
}
