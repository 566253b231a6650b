# Adds the port of src/formats/lv2_position.cpp to the description that JUCE has just written in BUNDLE.
file(APPEND "${BUNDLE}/dsp.ttl" "
<${URI}> lv2:port [
	a lv2:InputPort , atom:AtomPort ;
	atom:bufferType atom:Sequence ;
	atom:supports time:Position ;
	lv2:index 9 ;
	lv2:symbol \"position\" ;
	lv2:name \"Position\" ;
	lv2:portProperty lv2:connectionOptional ;
] .
")
