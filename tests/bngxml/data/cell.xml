<?xml version="1.0" encoding="UTF-8"?>
<!-- Created by BioNetGen 2.9.3  -->
<sbml xmlns="http://www.sbml.org/sbml/level3" level="3" version="1">
  <model id="cell">
    <ListOfParameters>
      <Parameter id="phi" type="Constant" value="0.3" expr="0.3"/>
      <Parameter id="G" type="Constant" value="-2" expr="-2"/>
      <Parameter id="_AEact0_1" type="Constant" value="1" expr="1"/>
      <Parameter id="_Aphi_1" type="Constant" value="0.1" expr="0.1"/>
      <Parameter id="_AEact0_2" type="Constant" value="1.3" expr="phi+1"/>
      <Parameter id="_rateLaw1" type="Constant" value="0.1" expr="0.1"/>
      <Parameter id="_rateLaw2" type="Constant" value="0.2" expr="0.2"/>
    </ListOfParameters>
    <ListOfMoleculeTypes>
      <MoleculeType id="L">
        <ListOfComponentTypes>
          <ComponentType id="r"/>
        </ListOfComponentTypes>
      </MoleculeType>
      <MoleculeType id="R">
        <ListOfComponentTypes>
          <ComponentType id="l"/>
          <ComponentType id="p">
            <ListOfAllowedStates>
              <AllowedState id="0"/>
              <AllowedState id="1"/>
            </ListOfAllowedStates>
          </ComponentType>
        </ListOfComponentTypes>
      </MoleculeType>
    </ListOfMoleculeTypes>
    <ListOfCompartments>
      <compartment id="Out" spatialDimensions="3" size="10"/>
      <compartment id="Mem" spatialDimensions="2" size="2" outside="Out"/>
      <compartment id="In" spatialDimensions="3" size="4" outside="Mem"/>
    </ListOfCompartments>
    <ListOfSpecies>
      <Species id="S1"  concentration="30" name="@Out::L(r)" compartment="Out">
        <ListOfMolecules>
          <Molecule id="S1_M1" name="L" compartment="Out">
            <ListOfComponents>
              <Component id="S1_M1_C1" name="r" numberOfBonds="0"/>
            </ListOfComponents>
          </Molecule>
        </ListOfMolecules>
      </Species>
      <Species id="S2"  concentration="20" name="@Mem::R(l,p~0)" compartment="Mem">
        <ListOfMolecules>
          <Molecule id="S2_M1" name="R" compartment="Mem">
            <ListOfComponents>
              <Component id="S2_M1_C1" name="l" numberOfBonds="0"/>
              <Component id="S2_M1_C2" name="p" state="0" numberOfBonds="0"/>
            </ListOfComponents>
          </Molecule>
        </ListOfMolecules>
      </Species>
    </ListOfSpecies>
    <ListOfReactionRules>
      <ReactionRule id="RR1" name="bind" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR1_RP1">
            <ListOfMolecules>
              <Molecule id="RR1_RP1_M1" name="L">
                <ListOfComponents>
                  <Component id="RR1_RP1_M1_C1" name="r" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
          <ReactantPattern id="RR1_RP2">
            <ListOfMolecules>
              <Molecule id="RR1_RP2_M1" name="R">
                <ListOfComponents>
                  <Component id="RR1_RP2_M1_C1" name="l" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR1_PP1">
            <ListOfMolecules>
              <Molecule id="RR1_PP1_M1" name="L">
                <ListOfComponents>
                  <Component id="RR1_PP1_M1_C1" name="r" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
              <Molecule id="RR1_PP1_M2" name="R">
                <ListOfComponents>
                  <Component id="RR1_PP1_M2_C1" name="l" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
            <ListOfBonds>
              <Bond id="RR1_PP1_B1" site1="RR1_PP1_M1_C1" site2="RR1_PP1_M2_C1"/>
            </ListOfBonds>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR1_RateLaw" type="Arrhenius" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="phi"/>
            <RateConstant value="_AEact0_1"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR1_RP1_M1" targetID="RR1_PP1_M1"/>
          <MapItem sourceID="RR1_RP1_M1_C1" targetID="RR1_PP1_M1_C1"/>
          <MapItem sourceID="RR1_RP2_M1" targetID="RR1_PP1_M2"/>
          <MapItem sourceID="RR1_RP2_M1_C1" targetID="RR1_PP1_M2_C1"/>
        </Map>
        <ListOfOperations>
          <AddBond site1="RR1_RP1_M1_C1" site2="RR1_RP2_M1_C1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR2" name="_reverse_bind" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR2_RP1">
            <ListOfMolecules>
              <Molecule id="RR2_RP1_M1" name="L">
                <ListOfComponents>
                  <Component id="RR2_RP1_M1_C1" name="r" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
              <Molecule id="RR2_RP1_M2" name="R">
                <ListOfComponents>
                  <Component id="RR2_RP1_M2_C1" name="l" numberOfBonds="1"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
            <ListOfBonds>
              <Bond id="RR2_RP1_B1" site1="RR2_RP1_M1_C1" site2="RR2_RP1_M2_C1"/>
            </ListOfBonds>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR2_PP1">
            <ListOfMolecules>
              <Molecule id="RR2_PP1_M1" name="L">
                <ListOfComponents>
                  <Component id="RR2_PP1_M1_C1" name="r" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
          <ProductPattern id="RR2_PP2">
            <ListOfMolecules>
              <Molecule id="RR2_PP2_M1" name="R">
                <ListOfComponents>
                  <Component id="RR2_PP2_M1_C1" name="l" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR2_RateLaw" type="Arrhenius" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="phi"/>
            <RateConstant value="_AEact0_1"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR2_RP1_M1" targetID="RR2_PP1_M1"/>
          <MapItem sourceID="RR2_RP1_M1_C1" targetID="RR2_PP1_M1_C1"/>
          <MapItem sourceID="RR2_RP1_M2" targetID="RR2_PP2_M1"/>
          <MapItem sourceID="RR2_RP1_M2_C1" targetID="RR2_PP2_M1_C1"/>
        </Map>
        <ListOfOperations>
          <DeleteBond site1="RR2_RP1_M1_C1" site2="RR2_RP1_M2_C1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR3" name="mark" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR3_RP1">
            <ListOfMolecules>
              <Molecule id="RR3_RP1_M1" name="R">
                <ListOfComponents>
                  <Component id="RR3_RP1_M1_C1" name="p" state="0" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR3_PP1">
            <ListOfMolecules>
              <Molecule id="RR3_PP1_M1" name="R">
                <ListOfComponents>
                  <Component id="RR3_PP1_M1_C1" name="p" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR3_RateLaw" type="Arrhenius" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="_Aphi_1"/>
            <RateConstant value="_AEact0_2"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR3_RP1_M1" targetID="RR3_PP1_M1"/>
          <MapItem sourceID="RR3_RP1_M1_C1" targetID="RR3_PP1_M1_C1"/>
        </Map>
        <ListOfOperations>
          <StateChange site="RR3_RP1_M1_C1" finalState="1"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR4" name="_reverse_mark" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR4_RP1">
            <ListOfMolecules>
              <Molecule id="RR4_RP1_M1" name="R">
                <ListOfComponents>
                  <Component id="RR4_RP1_M1_C1" name="p" state="1" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR4_PP1">
            <ListOfMolecules>
              <Molecule id="RR4_PP1_M1" name="R">
                <ListOfComponents>
                  <Component id="RR4_PP1_M1_C1" name="p" state="0" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR4_RateLaw" type="Arrhenius" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="_Aphi_1"/>
            <RateConstant value="_AEact0_2"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR4_RP1_M1" targetID="RR4_PP1_M1"/>
          <MapItem sourceID="RR4_RP1_M1_C1" targetID="RR4_PP1_M1_C1"/>
        </Map>
        <ListOfOperations>
          <StateChange site="RR4_RP1_M1_C1" finalState="0"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR5" name="leak" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR5_RP1" compartment="Out">
            <ListOfMolecules>
              <Molecule id="RR5_RP1_M1" name="L">
                <ListOfComponents>
                  <Component id="RR5_RP1_M1_C1" name="r" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR5_PP1" compartment="In">
            <ListOfMolecules>
              <Molecule id="RR5_PP1_M1" name="L">
                <ListOfComponents>
                  <Component id="RR5_PP1_M1_C1" name="r" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR5_RateLaw" type="Ele" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="_rateLaw1"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR5_RP1_M1" targetID="RR5_PP1_M1"/>
          <MapItem sourceID="RR5_RP1_M1_C1" targetID="RR5_PP1_M1_C1"/>
        </Map>
        <ListOfOperations>
          <ChangeCompartment id="RR5_RP1" source="Out" destination="In" flipOrientation="0" moveConnected="0"/>
        </ListOfOperations>
      </ReactionRule>
      <ReactionRule id="RR6" name="pump" symmetry_factor="1">
        <ListOfReactantPatterns>
          <ReactantPattern id="RR6_RP1">
            <ListOfMolecules>
              <Molecule id="RR6_RP1_M1" name="L" compartment="In">
                <ListOfComponents>
                  <Component id="RR6_RP1_M1_C1" name="r" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ReactantPattern>
        </ListOfReactantPatterns>
        <ListOfProductPatterns>
          <ProductPattern id="RR6_PP1">
            <ListOfMolecules>
              <Molecule id="RR6_PP1_M1" name="L" compartment="Out">
                <ListOfComponents>
                  <Component id="RR6_PP1_M1_C1" name="r" numberOfBonds="0"/>
                </ListOfComponents>
              </Molecule>
            </ListOfMolecules>
          </ProductPattern>
        </ListOfProductPatterns>
        <RateLaw id="RR6_RateLaw" type="Ele" totalrate="0">
          <ListOfRateConstants>
            <RateConstant value="_rateLaw2"/>
          </ListOfRateConstants>
        </RateLaw>
        <Map>
          <MapItem sourceID="RR6_RP1_M1" targetID="RR6_PP1_M1"/>
          <MapItem sourceID="RR6_RP1_M1_C1" targetID="RR6_PP1_M1_C1"/>
        </Map>
        <ListOfOperations>
          <ChangeCompartment id="RR6_RP1_M1" source="In" destination="Out" flipOrientation="0" moveConnected="1"/>
        </ListOfOperations>
      </ReactionRule>
    </ListOfReactionRules>
    <ListOfObservables>
      <Observable id="O1" name="Held" type="Molecules">
        <ListOfPatterns>
          <Pattern id="O1_P1" compartment="Mem">
            <ListOfMolecules>
              <Molecule id="O1_P1_M1" name="L"/>
            </ListOfMolecules>
          </Pattern>
        </ListOfPatterns>
      </Observable>
      <Observable id="O2" name="Inside" type="Molecules">
        <ListOfPatterns>
          <Pattern id="O2_P1">
            <ListOfMolecules>
              <Molecule id="O2_P1_M1" name="L" compartment="In"/>
            </ListOfMolecules>
          </Pattern>
        </ListOfPatterns>
      </Observable>
    </ListOfObservables>
    <ListOfFunctions>
    </ListOfFunctions>
    <ListOfEnergyPatterns>
      <EnergyPattern id="EP1" pattern="L(r!1).R(l!1)" expression="G">
        <Pattern id="EP1_P1">
          <ListOfMolecules>
            <Molecule id="EP1_P1_M1" name="L">
              <ListOfComponents>
                <Component id="EP1_P1_M1_C1" name="r" numberOfBonds="1"/>
              </ListOfComponents>
            </Molecule>
            <Molecule id="EP1_P1_M2" name="R">
              <ListOfComponents>
                <Component id="EP1_P1_M2_C1" name="l" numberOfBonds="1"/>
              </ListOfComponents>
            </Molecule>
          </ListOfMolecules>
          <ListOfBonds>
            <Bond id="EP1_P1_B1" site1="EP1_P1_M1_C1" site2="EP1_P1_M2_C1"/>
          </ListOfBonds>
        </Pattern>
      </EnergyPattern>
      <EnergyPattern id="EP2" pattern="R(l!+,p~1)" expression="G/2">
        <Pattern id="EP2_P1">
          <ListOfMolecules>
            <Molecule id="EP2_P1_M1" name="R">
              <ListOfComponents>
                <Component id="EP2_P1_M1_C1" name="l" numberOfBonds="+"/>
                <Component id="EP2_P1_M1_C2" name="p" state="1" numberOfBonds="0"/>
              </ListOfComponents>
            </Molecule>
          </ListOfMolecules>
        </Pattern>
      </EnergyPattern>
    </ListOfEnergyPatterns>
  </model>
</sbml>
