"""GeoPackage, GeoJSON, Shapefile, GPX and KML, through pyogrio and its GDAL."""
