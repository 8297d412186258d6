"""The reader of BNG-XML, in which BioNetGen hands a model to NFsim."""

from kmc_engine.bngxml.reader import find_xml_faults, parse_xml, read_xml, read_xml_document

__all__ = ["find_xml_faults", "parse_xml", "read_xml", "read_xml_document"]
