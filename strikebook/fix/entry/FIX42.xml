<fix type="FIX" major="4" minor="2" servicepack="0">
 <header>
  <field name="BeginString" required="Y" />
  <field name="BodyLength" required="Y" />
  <field name="MsgType" required="Y" />
  <field name="SenderCompID" required="Y" />
  <field name="TargetCompID" required="Y" />
  <field name="MsgSeqNum" required="Y" />
  <field name="SendingTime" required="Y" />
  <field name="PossDupFlag" required="N" />
  <field name="PossResend" required="N" />
  <field name="OrigSendingTime" required="N" />
  <field name="SenderSubID" required="N" />
  <field name="TargetSubID" required="N" />
  <field name="OnBehalfOfCompID" required="N" />
  <field name="OnBehalfOfSubID" required="N" />
  <field name="DeliverToCompID" required="N" />
  <field name="DeliverToSubID" required="N" />
  <field name="SenderLocationID" required="N" />
  <field name="TargetLocationID" required="N" />
  <field name="OnBehalfOfLocationID" required="N" />
  <field name="DeliverToLocationID" required="N" />
  <field name="LastMsgSeqNumProcessed" required="N" />
 </header>
 <messages>
  <message name="Heartbeat" msgtype="0" msgcat="admin">
   <field name="TestReqID" required="N" />
  </message>
  <message name="TestRequest" msgtype="1" msgcat="admin">
   <field name="TestReqID" required="Y" />
  </message>
  <message name="ResendRequest" msgtype="2" msgcat="admin">
   <field name="BeginSeqNo" required="Y" />
   <field name="EndSeqNo" required="Y" />
  </message>
  <message name="Reject" msgtype="3" msgcat="admin">
   <field name="RefSeqNum" required="Y" />
   <field name="RefTagID" required="N" />
   <field name="RefMsgType" required="N" />
   <field name="SessionRejectReason" required="N" />
   <field name="Text" required="N" />
   <field name="EncodedTextLen" required="N" />
   <field name="EncodedText" required="N" />
  </message>
  <message name="SequenceReset" msgtype="4" msgcat="admin">
   <field name="GapFillFlag" required="N" />
   <field name="NewSeqNo" required="Y" />
  </message>
  <message name="Logout" msgtype="5" msgcat="admin">
   <field name="Text" required="N" />
   <field name="EncodedTextLen" required="N" />
   <field name="EncodedText" required="N" />
  </message>
  <message name="Logon" msgtype="A" msgcat="admin">
   <field name="EncryptMethod" required="Y" />
   <field name="HeartBtInt" required="Y" />
   <field name="RawDataLength" required="N" />
   <field name="RawData" required="N" />
   <field name="ResetSeqNumFlag" required="N" />
   <field name="MaxMessageSize" required="N" />
   <field name="Username" required="N" />
   <field name="Password" required="N" />
  </message>
  <message name="BusinessMessageReject" msgtype="j" msgcat="app">
   <field name="RefSeqNum" required="Y" />
   <field name="RefMsgType" required="Y" />
   <field name="BusinessRejectRefID" required="N" />
   <field name="BusinessRejectReason" required="Y" />
   <field name="Text" required="N" />
   <field name="Rule" required="N" />
  </message>
  <message name="NewOrderSingle" msgtype="D" msgcat="app">
   <field name="ClOrdID" required="Y" />
   <field name="OrderQty" required="Y" />
   <field name="OrdType" required="Y" />
   <field name="Side" required="Y" />
   <field name="Symbol" required="Y" />
   <field name="TimeInForce" required="Y" />
   <field name="TransactTime" required="Y" />
   <field name="CustomerOrFirm" required="Y" />
   <field name="SecurityType" required="N" />
   <field name="MaturityMonthYear" required="N" />
   <field name="MaturityDay" required="N" />
   <field name="PutOrCall" required="N" />
   <field name="StrikePrice" required="N" />
   <field name="OpenClose" required="N" />
   <field name="CoveredOrUncovered" required="N" />
   <field name="Price" required="N" />
   <field name="ExecInst" required="N" />
   <field name="ExecBroker" required="N" />
   <field name="MaxPriceLevels" required="N" />
   <field name="AuctionID" required="N" />
   <field name="DirectedTo" required="N" />
   <field name="Solicited" required="N" />
   <field name="Account" required="N" />
   <field name="Text" required="N" />
   <field name="AllocAccount" required="N" />
   <field name="ClientID" required="N" />
   <field name="ClearingFirm" required="N" />
   <field name="ClearingAccount" required="N" />
   <field name="Miax9449" required="N" />
   <field name="Miax9732" required="N" />
  </message>
  <message name="NewOrderCross" msgtype="s" msgcat="app">
   <field name="CrossID" required="Y" />
   <field name="CrossType" required="Y" />
   <field name="OrderQty" required="Y" />
   <field name="OrdType" required="Y" />
   <field name="Price" required="Y" />
   <field name="TransactTime" required="Y" />
   <field name="ExecInst" required="N" />
   <field name="AutoMatch" required="N" />
   <field name="AutoMatchLimit" required="N" />
   <field name="Solicited" required="N" />
   <field name="AgencyLimit" required="N" />
   <field name="Symbol" required="Y" />
   <field name="SecurityType" required="N" />
   <field name="MaturityMonthYear" required="N" />
   <field name="MaturityDay" required="N" />
   <field name="PutOrCall" required="N" />
   <field name="StrikePrice" required="N" />
   <group name="NoSides" required="Y">
    <field name="Side" required="Y" />
    <field name="ClOrdID" required="Y" />
    <group name="NoAllocs" required="Y">
     <field name="AllocShares" required="Y" />
     <field name="CustomerOrFirm" required="Y" />
     <field name="Miax9946" required="Y" />
     <field name="Account" required="N" />
     <field name="Text" required="N" />
     <field name="OpenClose" required="N" />
     <field name="CoveredOrUncovered" required="N" />
     <field name="ClearingFirm" required="N" />
     <field name="ClearingAccount" required="N" />
     <field name="IndividualAllocID" required="N" />
     <field name="OrderCapacity" required="N" />
     <field name="Miax9372" required="N" />
     <field name="Miax9449" required="N" />
    </group>
    <field name="AllocAccount" required="N" />
    <field name="Miax9732" required="N" />
   </group>
  </message>
  <message name="NewOrderMultileg" msgtype="AB" msgcat="app">
   <field name="ClOrdID" required="Y" />
   <field name="OrderQty" required="Y" />
   <field name="OrdType" required="Y" />
   <field name="TimeInForce" required="Y" />
   <field name="TransactTime" required="Y" />
   <field name="CustomerOrFirm" required="Y" />
   <field name="SecurityType" required="N" />
   <field name="ComplexInst" required="N" />
   <field name="OrderCapacity" required="N" />
   <field name="Miax9372" required="N" />
   <field name="Price" required="N" />
   <field name="ExecInst" required="N" />
   <field name="ExecBroker" required="N" />
   <field name="MaxPriceLevels" required="N" />
   <field name="AuctionID" required="N" />
   <field name="DirectedTo" required="N" />
   <field name="Solicited" required="N" />
   <field name="Account" required="N" />
   <field name="Text" required="N" />
   <field name="AllocAccount" required="N" />
   <field name="ClientID" required="N" />
   <field name="ClearingFirm" required="N" />
   <field name="ClearingAccount" required="N" />
   <field name="Miax9449" required="N" />
   <field name="Miax9732" required="N" />
   <field name="StrategySide" required="N" />
   <group name="NoLegs" required="Y">
    <field name="LegSymbol" required="Y" />
    <field name="LegCFICode" required="Y" />
    <field name="LegMaturityDate" required="N" />
    <field name="LegStrikePrice" required="N" />
    <field name="LegRatioQty" required="Y" />
    <field name="LegSide" required="Y" />
    <field name="LegRefID" required="Y" />
    <field name="LegPositionEffect" required="N" />
    <field name="LegCoveredOrUncovered" required="N" />
    <field name="Miax9624" required="N" />
    <field name="Miax9564" required="N" />
    <field name="Miax9565" required="N" />
   </group>
  </message>
  <message name="NewOrderCrossMultileg" msgtype="As" msgcat="app">
   <field name="CrossID" required="Y" />
   <field name="CrossType" required="Y" />
   <field name="OrderQty" required="Y" />
   <field name="OrdType" required="Y" />
   <field name="Price" required="Y" />
   <field name="TransactTime" required="Y" />
   <field name="ExecInst" required="N" />
   <field name="AutoMatch" required="N" />
   <field name="AutoMatchLimit" required="N" />
   <field name="Solicited" required="N" />
   <field name="AgencyLimit" required="N" />
   <group name="NoOrders" required="Y">
    <field name="ClOrdID" required="Y" />
    <group name="NoAllocs" required="Y">
     <field name="AllocShares" required="Y" />
     <field name="CustomerOrFirm" required="Y" />
     <field name="Miax9946" required="Y" />
     <field name="Account" required="N" />
     <field name="Text" required="N" />
     <field name="OpenClose" required="N" />
     <field name="CoveredOrUncovered" required="N" />
     <field name="ClearingFirm" required="N" />
     <field name="ClearingAccount" required="N" />
     <field name="IndividualAllocID" required="N" />
     <field name="OrderCapacity" required="N" />
     <field name="Miax9372" required="N" />
     <field name="Miax9449" required="N" />
    </group>
    <field name="AllocAccount" required="N" />
    <field name="Miax9732" required="N" />
   </group>
   <field name="StrategySide" required="N" />
   <group name="NoLegs" required="Y">
    <field name="LegSymbol" required="Y" />
    <field name="LegCFICode" required="Y" />
    <field name="LegMaturityDate" required="N" />
    <field name="LegStrikePrice" required="N" />
    <field name="LegRatioQty" required="Y" />
    <field name="LegSide" required="Y" />
    <field name="LegRefID" required="Y" />
    <field name="LegPositionEffect" required="N" />
    <field name="LegCoveredOrUncovered" required="N" />
    <field name="Miax9624" required="N" />
    <field name="Miax9564" required="N" />
    <field name="Miax9565" required="N" />
   </group>
  </message>
  <message name="OrderCancelRequest" msgtype="F" msgcat="app">
   <field name="ClOrdID" required="Y" />
   <field name="TransactTime" required="Y" />
   <field name="RequestType" required="N" />
   <field name="OrigClOrdID" required="N" />
   <field name="OrderQty" required="N" />
   <field name="Side" required="N" />
   <field name="Symbol" required="N" />
   <field name="SecurityType" required="N" />
   <field name="MaturityMonthYear" required="N" />
   <field name="MaturityDay" required="N" />
   <field name="PutOrCall" required="N" />
   <field name="StrikePrice" required="N" />
  </message>
  <message name="OrderCancelReplaceRequest" msgtype="G" msgcat="app">
   <field name="ClOrdID" required="Y" />
   <field name="OrigClOrdID" required="Y" />
   <field name="OrderQty" required="Y" />
   <field name="OrdType" required="Y" />
   <field name="Side" required="Y" />
   <field name="Symbol" required="Y" />
   <field name="TimeInForce" required="Y" />
   <field name="TransactTime" required="Y" />
   <field name="CustomerOrFirm" required="Y" />
   <field name="Price" required="N" />
   <field name="SecurityType" required="N" />
   <field name="MaturityMonthYear" required="N" />
   <field name="MaturityDay" required="N" />
   <field name="PutOrCall" required="N" />
   <field name="StrikePrice" required="N" />
  </message>
  <message name="MultilegOrderCancelReplace" msgtype="AC" msgcat="app">
   <field name="ClOrdID" required="Y" />
   <field name="OrigClOrdID" required="Y" />
   <field name="OrderQty" required="Y" />
   <field name="OrdType" required="Y" />
   <field name="TimeInForce" required="Y" />
   <field name="TransactTime" required="Y" />
   <field name="Price" required="N" />
   <field name="SecurityType" required="N" />
   <field name="StrategySide" required="N" />
   <group name="NoLegs" required="Y">
    <field name="LegSymbol" required="Y" />
    <field name="LegCFICode" required="Y" />
    <field name="LegMaturityDate" required="N" />
    <field name="LegStrikePrice" required="N" />
    <field name="LegRatioQty" required="Y" />
    <field name="LegSide" required="Y" />
    <field name="LegRefID" required="Y" />
    <field name="LegPositionEffect" required="N" />
    <field name="LegCoveredOrUncovered" required="N" />
    <field name="Miax9624" required="N" />
    <field name="Miax9564" required="N" />
    <field name="Miax9565" required="N" />
   </group>
  </message>
  <message name="OrderStatusRequest" msgtype="H" msgcat="app">
   <field name="ClOrdID" required="Y" />
   <field name="Symbol" required="Y" />
   <field name="Side" required="N" />
   <field name="SecurityType" required="N" />
  </message>
  <message name="MassQuote" msgtype="i" msgcat="app">
   <field name="QuoteID" required="Y" />
   <group name="NoQuoteSets" required="Y">
    <field name="QuoteSetID" required="Y" />
    <field name="UnderlyingSymbol" required="N" />
    <field name="TotQuoteEntries" required="N" />
    <group name="NoQuoteEntries" required="Y">
     <field name="QuoteEntryID" required="Y" />
     <field name="Symbol" required="N" />
     <field name="SecurityType" required="N" />
     <field name="MaturityMonthYear" required="N" />
     <field name="MaturityDay" required="N" />
     <field name="PutOrCall" required="N" />
     <field name="StrikePrice" required="N" />
     <field name="BidPx" required="N" />
     <field name="OfferPx" required="N" />
     <field name="BidSize" required="N" />
     <field name="OfferSize" required="N" />
    </group>
   </group>
  </message>
  <message name="QuoteCancel" msgtype="Z" msgcat="app">
   <field name="QuoteID" required="Y" />
   <field name="QuoteCancelType" required="Y" />
   <group name="NoQuoteEntries" required="N">
    <field name="Symbol" required="N" />
    <field name="SecurityType" required="N" />
    <field name="MaturityMonthYear" required="N" />
    <field name="MaturityDay" required="N" />
    <field name="PutOrCall" required="N" />
    <field name="StrikePrice" required="N" />
    <field name="UnderlyingSymbol" required="N" />
   </group>
  </message>
  <message name="SetRiskLimit" msgtype="U1" msgcat="app">
   <field name="QuoteID" required="Y" />
   <field name="RiskPercent" required="Y" />
   <field name="RiskWindow" required="Y" />
   <field name="Symbol" required="N" />
  </message>
  <message name="ResetRiskLimit" msgtype="U2" msgcat="app">
   <field name="QuoteID" required="Y" />
   <field name="Symbol" required="N" />
   <field name="Instrument" required="N" />
   <field name="Side" required="N" />
  </message>
  <message name="RiskNotice" msgtype="U3" msgcat="app">
   <field name="RiskCounted" required="Y" />
   <field name="RiskAction" required="Y" />
   <field name="RiskCount" required="Y" />
   <field name="RiskMaximum" required="Y" />
   <field name="RiskWindow" required="Y" />
   <field name="Rule" required="Y" />
   <field name="Text" required="Y" />
   <field name="TransactTime" required="N" />
  </message>
  <message name="ExecutionReport" msgtype="8" msgcat="app">
   <field name="AvgPx" required="Y" />
   <field name="ClOrdID" required="Y" />
   <field name="CumQty" required="Y" />
   <field name="ExecID" required="Y" />
   <field name="ExecTransType" required="Y" />
   <field name="OrderID" required="Y" />
   <field name="OrdStatus" required="Y" />
   <field name="Side" required="Y" />
   <field name="Symbol" required="Y" />
   <field name="ExecType" required="Y" />
   <field name="LeavesQty" required="Y" />
   <field name="ExecRefID" required="N" />
   <field name="LastPx" required="N" />
   <field name="LastShares" required="N" />
   <field name="OrderQty" required="N" />
   <field name="OrigClOrdID" required="N" />
   <field name="Price" required="N" />
   <field name="Text" required="N" />
   <field name="TransactTime" required="N" />
   <field name="OrdRejReason" required="N" />
   <field name="SecurityExchange" required="N" />
   <field name="MultiLegReportingType" required="N" />
   <field name="TradeID" required="N" />
   <field name="Rule" required="N" />
   <field name="Instrument" required="N" />
   <field name="StrategyTradeID" required="N" />
   <field name="LegReports" required="N" />
   <field name="CancelledQty" required="N" />
   <field name="SecurityType" required="N" />
   <field name="MaturityMonthYear" required="N" />
   <field name="MaturityDay" required="N" />
   <field name="PutOrCall" required="N" />
   <field name="StrikePrice" required="N" />
   <field name="Account" required="N" />
   <field name="ExecInst" required="N" />
   <field name="OrdType" required="N" />
   <field name="TimeInForce" required="N" />
   <field name="ExecBroker" required="N" />
   <field name="OpenClose" required="N" />
   <field name="AllocAccount" required="N" />
   <field name="ClientID" required="N" />
   <field name="CoveredOrUncovered" required="N" />
   <field name="CustomerOrFirm" required="N" />
   <field name="ClearingFirm" required="N" />
   <field name="ClearingAccount" required="N" />
   <field name="IndividualAllocID" required="N" />
   <field name="OrderCapacity" required="N" />
   <field name="CrossID" required="N" />
   <field name="CrossType" required="N" />
   <field name="LegPositionEffect" required="N" />
   <field name="LegCoveredOrUncovered" required="N" />
   <field name="LegRefID" required="N" />
   <field name="MaxPriceLevels" required="N" />
   <field name="DirectedTo" required="N" />
   <field name="Solicited" required="N" />
   <field name="AgencyLimit" required="N" />
   <field name="ComplexInst" required="N" />
   <field name="AutoMatch" required="N" />
   <field name="AutoMatchLimit" required="N" />
   <field name="Miax9372" required="N" />
   <field name="AuctionID" required="N" />
   <field name="Miax9449" required="N" />
   <field name="Miax9564" required="N" />
   <field name="Miax9565" required="N" />
   <field name="Miax9624" required="N" />
   <field name="Miax9732" required="N" />
   <field name="Miax9946" required="N" />
  </message>
  <message name="OrderCancelReject" msgtype="9" msgcat="app">
   <field name="ClOrdID" required="Y" />
   <field name="OrderID" required="Y" />
   <field name="OrdStatus" required="Y" />
   <field name="OrigClOrdID" required="Y" />
   <field name="Text" required="Y" />
   <field name="CxlRejReason" required="Y" />
   <field name="CxlRejResponseTo" required="Y" />
   <field name="Rule" required="Y" />
  </message>
  <message name="OrderMassCancelReport" msgtype="r" msgcat="app">
   <field name="ClOrdID" required="Y" />
   <field name="OrderID" required="Y" />
   <field name="MassCancelRequestType" required="Y" />
   <field name="MassCancelResponse" required="Y" />
   <field name="TotalAffectedOrders" required="N" />
   <field name="RequestType" required="N" />
   <field name="Text" required="N" />
   <field name="Rule" required="N" />
  </message>
  <message name="QuoteAcknowledgement" msgtype="b" msgcat="app">
   <field name="QuoteAckStatus" required="Y" />
   <field name="QuoteID" required="N" />
   <field name="QuoteRejectReason" required="N" />
   <field name="TotalAffectedOrders" required="N" />
   <field name="Symbol" required="N" />
   <field name="Side" required="N" />
   <field name="Text" required="N" />
   <field name="Rule" required="N" />
   <field name="Instrument" required="N" />
   <group name="NoQuoteSets" required="N">
    <field name="QuoteSetID" required="N" />
    <group name="NoQuoteEntries" required="N">
     <field name="QuoteEntryID" required="N" />
     <field name="QuoteEntryRejectReason" required="N" />
     <field name="EntryRule" required="N" />
     <field name="EntryText" required="N" />
    </group>
   </group>
  </message>
 </messages>
 <trailer>
  <field name="SignatureLength" required="N" />
  <field name="Signature" required="N" />
  <field name="CheckSum" required="Y" />
 </trailer>
 <components />
 <fields>
  <field number="1" name="Account" type="STRING" />
  <field number="6" name="AvgPx" type="PRICE" />
  <field number="7" name="BeginSeqNo" type="SEQNUM" />
  <field number="8" name="BeginString" type="STRING" />
  <field number="9" name="BodyLength" type="LENGTH" />
  <field number="10" name="CheckSum" type="STRING" />
  <field number="11" name="ClOrdID" type="STRING" />
  <field number="14" name="CumQty" type="QTY" />
  <field number="16" name="EndSeqNo" type="SEQNUM" />
  <field number="17" name="ExecID" type="STRING" />
  <field number="18" name="ExecInst" type="MULTIPLEVALUESTRING">
   <value enum="f" description="INTERMARKET_SWEEP" />
   <value enum="o" description="CANCEL_ON_DISCONNECT" />
   <value enum="X" description="LAST_PRIORITY" />
  </field>
  <field number="19" name="ExecRefID" type="STRING" />
  <field number="20" name="ExecTransType" type="CHAR">
   <value enum="0" description="NEW" />
   <value enum="1" description="CANCEL" />
   <value enum="2" description="CORRECT" />
   <value enum="3" description="STATUS" />
  </field>
  <field number="31" name="LastPx" type="PRICE" />
  <field number="32" name="LastShares" type="QTY" />
  <field number="34" name="MsgSeqNum" type="SEQNUM" />
  <field number="35" name="MsgType" type="STRING" />
  <field number="36" name="NewSeqNo" type="SEQNUM" />
  <field number="37" name="OrderID" type="STRING" />
  <field number="38" name="OrderQty" type="QTY" />
  <field number="39" name="OrdStatus" type="CHAR">
   <value enum="0" description="NEW" />
   <value enum="1" description="PARTIALLY_FILLED" />
   <value enum="2" description="FILLED" />
   <value enum="3" description="DONE_FOR_DAY" />
   <value enum="4" description="CANCELED" />
   <value enum="6" description="PENDING_CANCEL" />
   <value enum="8" description="REJECTED" />
   <value enum="A" description="PENDING_NEW" />
   <value enum="E" description="PENDING_REPLACE" />
  </field>
  <field number="40" name="OrdType" type="CHAR">
   <value enum="1" description="MARKET" />
   <value enum="2" description="LIMIT" />
  </field>
  <field number="41" name="OrigClOrdID" type="STRING" />
  <field number="43" name="PossDupFlag" type="BOOLEAN" />
  <field number="44" name="Price" type="PRICE" />
  <field number="45" name="RefSeqNum" type="SEQNUM" />
  <field number="49" name="SenderCompID" type="STRING" />
  <field number="50" name="SenderSubID" type="STRING" />
  <field number="52" name="SendingTime" type="UTCTIMESTAMP" />
  <field number="54" name="Side" type="CHAR">
   <value enum="1" description="BUY" />
   <value enum="2" description="SELL" />
   <value enum="7" description="UNDISCLOSED" />
  </field>
  <field number="55" name="Symbol" type="STRING" />
  <field number="56" name="TargetCompID" type="STRING" />
  <field number="57" name="TargetSubID" type="STRING" />
  <field number="58" name="Text" type="STRING" />
  <field number="59" name="TimeInForce" type="CHAR">
   <value enum="0" description="DAY" />
   <value enum="1" description="GOOD_TILL_CANCEL" />
   <value enum="2" description="AT_THE_OPENING" />
   <value enum="3" description="IMMEDIATE_OR_CANCEL" />
   <value enum="4" description="FILL_OR_KILL" />
   <value enum="9" description="AUCTION_OR_CANCEL" />
  </field>
  <field number="60" name="TransactTime" type="UTCTIMESTAMP" />
  <field number="73" name="NoOrders" type="NUMINGROUP" />
  <field number="76" name="ExecBroker" type="STRING" />
  <field number="77" name="OpenClose" type="CHAR" />
  <field number="78" name="NoAllocs" type="NUMINGROUP" />
  <field number="79" name="AllocAccount" type="STRING" />
  <field number="80" name="AllocShares" type="QTY" />
  <field number="89" name="Signature" type="DATA" />
  <field number="93" name="SignatureLength" type="LENGTH" />
  <field number="95" name="RawDataLength" type="LENGTH" />
  <field number="96" name="RawData" type="DATA" />
  <field number="97" name="PossResend" type="BOOLEAN" />
  <field number="98" name="EncryptMethod" type="INT">
   <value enum="0" description="NONE" />
  </field>
  <field number="102" name="CxlRejReason" type="INT">
   <value enum="0" description="TOO_LATE" />
   <value enum="1" description="UNKNOWN_ORDER" />
   <value enum="2" description="SEE_TEXT" />
   <value enum="3" description="ALREADY_PENDING" />
  </field>
  <field number="103" name="OrdRejReason" type="INT">
   <value enum="0" description="SEE_TEXT" />
   <value enum="1" description="UNKNOWN_SYMBOL" />
   <value enum="2" description="EXCHANGE_CLOSED" />
   <value enum="3" description="OVER_LIMIT" />
   <value enum="4" description="TOO_LATE" />
   <value enum="5" description="UNKNOWN_ORDER" />
   <value enum="6" description="DUPLICATE_ORDER" />
   <value enum="8" description="STALE_ORDER" />
   <value enum="11" description="UNSUPPORTED" />
  </field>
  <field number="108" name="HeartBtInt" type="INT" />
  <field number="109" name="ClientID" type="STRING" />
  <field number="112" name="TestReqID" type="STRING" />
  <field number="115" name="OnBehalfOfCompID" type="STRING" />
  <field number="116" name="OnBehalfOfSubID" type="STRING" />
  <field number="117" name="QuoteID" type="STRING" />
  <field number="122" name="OrigSendingTime" type="UTCTIMESTAMP" />
  <field number="123" name="GapFillFlag" type="BOOLEAN" />
  <field number="128" name="DeliverToCompID" type="STRING" />
  <field number="129" name="DeliverToSubID" type="STRING" />
  <field number="132" name="BidPx" type="PRICE" />
  <field number="133" name="OfferPx" type="PRICE" />
  <field number="134" name="BidSize" type="QTY" />
  <field number="135" name="OfferSize" type="QTY" />
  <field number="141" name="ResetSeqNumFlag" type="BOOLEAN" />
  <field number="142" name="SenderLocationID" type="STRING" />
  <field number="143" name="TargetLocationID" type="STRING" />
  <field number="144" name="OnBehalfOfLocationID" type="STRING" />
  <field number="145" name="DeliverToLocationID" type="STRING" />
  <field number="150" name="ExecType" type="CHAR">
   <value enum="0" description="NEW" />
   <value enum="1" description="PARTIALLY_FILLED" />
   <value enum="2" description="FILLED" />
   <value enum="3" description="DONE_FOR_DAY" />
   <value enum="4" description="CANCELED" />
   <value enum="6" description="PENDING_CANCEL" />
   <value enum="8" description="REJECTED" />
   <value enum="5" description="REPLACED" />
   <value enum="A" description="PENDING_NEW" />
   <value enum="E" description="PENDING_REPLACE" />
  </field>
  <field number="151" name="LeavesQty" type="QTY" />
  <field number="167" name="SecurityType" type="STRING">
   <value enum="OPT" description="OPTION" />
   <value enum="MLEG" description="MULTILEG" />
   <value enum="CS" description="COMMON_STOCK" />
  </field>
  <field number="200" name="MaturityMonthYear" type="MONTHYEAR" />
  <field number="201" name="PutOrCall" type="INT">
   <value enum="0" description="PUT" />
   <value enum="1" description="CALL" />
  </field>
  <field number="202" name="StrikePrice" type="PRICE" />
  <field number="203" name="CoveredOrUncovered" type="INT" />
  <field number="204" name="CustomerOrFirm" type="INT">
   <value enum="0" description="PRIORITY_CUSTOMER" />
   <value enum="1" description="FIRM" />
   <value enum="2" description="BROKER_DEALER" />
   <value enum="4" description="MARKET_MAKER" />
   <value enum="5" description="AWAY_MARKET_MAKER" />
   <value enum="8" description="NON_PRIORITY_CUSTOMER" />
  </field>
  <field number="205" name="MaturityDay" type="DAYOFMONTH" />
  <field number="207" name="SecurityExchange" type="STRING" />
  <field number="295" name="NoQuoteEntries" type="NUMINGROUP" />
  <field number="296" name="NoQuoteSets" type="NUMINGROUP" />
  <field number="297" name="QuoteAckStatus" type="INT">
   <value enum="0" description="ACCEPTED" />
   <value enum="1" description="CANCELED_FOR_SYMBOL" />
   <value enum="3" description="CANCELED_FOR_UNDERLYING" />
   <value enum="4" description="CANCELED_ALL" />
   <value enum="5" description="REJECTED" />
   <value enum="6" description="REMOVED_FROM_MARKET" />
  </field>
  <field number="298" name="QuoteCancelType" type="INT">
   <value enum="1" description="CANCEL_FOR_SYMBOL" />
   <value enum="3" description="CANCEL_FOR_UNDERLYING" />
   <value enum="4" description="CANCEL_ALL" />
  </field>
  <field number="299" name="QuoteEntryID" type="STRING" />
  <field number="300" name="QuoteRejectReason" type="INT">
   <value enum="99" description="SEE_TEXT" />
  </field>
  <field number="302" name="QuoteSetID" type="STRING" />
  <field number="304" name="TotQuoteEntries" type="INT" />
  <field number="311" name="UnderlyingSymbol" type="STRING" />
  <field number="354" name="EncodedTextLen" type="LENGTH" />
  <field number="355" name="EncodedText" type="DATA" />
  <field number="368" name="QuoteEntryRejectReason" type="INT">
   <value enum="99" description="SEE_TEXT" />
  </field>
  <field number="369" name="LastMsgSeqNumProcessed" type="SEQNUM" />
  <field number="371" name="RefTagID" type="INT" />
  <field number="372" name="RefMsgType" type="STRING" />
  <field number="373" name="SessionRejectReason" type="INT" />
  <field number="379" name="BusinessRejectRefID" type="STRING" />
  <field number="380" name="BusinessRejectReason" type="INT">
   <value enum="0" description="OTHER" />
   <value enum="1" description="UNKNOWN_ID" />
   <value enum="2" description="UNKNOWN_SECURITY" />
   <value enum="3" description="UNSUPPORTED_MESSAGE_TYPE" />
   <value enum="4" description="UNAVAILABLE" />
   <value enum="5" description="MISSING_TAG" />
   <value enum="6" description="MATCHER_UNAVAILABLE" />
  </field>
  <field number="383" name="MaxMessageSize" type="LENGTH" />
  <field number="434" name="CxlRejResponseTo" type="CHAR">
   <value enum="1" description="CANCEL" />
   <value enum="2" description="REPLACE" />
  </field>
  <field number="439" name="ClearingFirm" type="STRING" />
  <field number="440" name="ClearingAccount" type="STRING" />
  <field number="442" name="MultiLegReportingType" type="CHAR">
   <value enum="2" description="LEG" />
   <value enum="3" description="STRATEGY" />
  </field>
  <field number="467" name="IndividualAllocID" type="STRING" />
  <field number="528" name="OrderCapacity" type="CHAR" />
  <field number="530" name="MassCancelRequestType" type="CHAR">
   <value enum="2" description="CLASS" />
   <value enum="7" description="ALL" />
  </field>
  <field number="531" name="MassCancelResponse" type="CHAR">
   <value enum="0" description="REJECTED" />
   <value enum="2" description="CLASS" />
   <value enum="7" description="ALL" />
  </field>
  <field number="533" name="TotalAffectedOrders" type="INT" />
  <field number="548" name="CrossID" type="STRING" />
  <field number="549" name="CrossType" type="INT">
   <value enum="2" description="PRIME" />
   <value enum="3" description="SOLICITATION" />
   <value enum="4" description="CUSTOMER_CROSS" />
   <value enum="6" description="QCC" />
  </field>
  <field number="552" name="NoSides" type="NUMINGROUP" />
  <field number="553" name="Username" type="STRING" />
  <field number="554" name="Password" type="STRING" />
  <field number="555" name="NoLegs" type="NUMINGROUP" />
  <field number="564" name="LegPositionEffect" type="CHAR" />
  <field number="565" name="LegCoveredOrUncovered" type="INT" />
  <field number="600" name="LegSymbol" type="STRING" />
  <field number="608" name="LegCFICode" type="STRING" />
  <field number="611" name="LegMaturityDate" type="LOCALMKTDATE" />
  <field number="612" name="LegStrikePrice" type="PRICE" />
  <field number="623" name="LegRatioQty" type="QTY" />
  <field number="624" name="LegSide" type="CHAR">
   <value enum="1" description="BUY" />
   <value enum="2" description="SELL" />
   <value enum="5" description="SELL_SHORT" />
   <value enum="6" description="SELL_SHORT_EXEMPT" />
  </field>
  <field number="654" name="LegRefID" type="STRING" />
  <field number="1003" name="TradeID" type="STRING" />
  <field number="1090" name="MaxPriceLevels" type="INT" />
  <field number="7001" name="Rule" type="STRING" />
  <field number="7002" name="DirectedTo" type="STRING" />
  <field number="7003" name="Solicited" type="BOOLEAN" />
  <field number="7004" name="AgencyLimit" type="PRICE" />
  <field number="7005" name="StrategySide" type="CHAR">
   <value enum="1" description="BUY" />
   <value enum="2" description="SELL" />
  </field>
  <field number="7006" name="Instrument" type="STRING" />
  <field number="7007" name="StrategyTradeID" type="STRING" />
  <field number="7008" name="LegReports" type="INT" />
  <field number="7009" name="CancelledQty" type="QTY" />
  <field number="7010" name="RiskPercent" type="INT" />
  <field number="7011" name="RiskWindow" type="FLOAT" />
  <field number="7012" name="EntryRule" type="STRING" />
  <field number="7013" name="EntryText" type="STRING" />
  <field number="7030" name="RiskCounted" type="STRING" />
  <field number="7031" name="RiskAction" type="STRING" />
  <field number="7032" name="RiskCount" type="INT" />
  <field number="7033" name="RiskMaximum" type="INT" />
  <field number="9018" name="ComplexInst" type="MULTIPLEVALUESTRING">
   <value enum="A" description="AUCTION_ON_ARRIVAL" />
   <value enum="O" description="AUCTION_ONLY" />
   <value enum="P" description="IXABBO_PROTECTION" />
  </field>
  <field number="9040" name="AutoMatch" type="INT">
   <value enum="1" description="NO_LIMIT" />
   <value enum="2" description="LIMITED" />
  </field>
  <field number="9044" name="AutoMatchLimit" type="PRICE" />
  <field number="9100" name="RequestType" type="INT">
   <value enum="0" description="ONE_ORDER" />
   <value enum="31" description="ALL" />
   <value enum="32" description="GTC" />
   <value enum="33" description="DAY" />
   <value enum="34" description="CLASS_ALL" />
   <value enum="35" description="CLASS_GTC" />
   <value enum="36" description="CLASS_DAY" />
   <value enum="37" description="FIRM" />
  </field>
  <field number="9372" name="Miax9372" type="STRING" />
  <field number="9385" name="AuctionID" type="STRING" />
  <field number="9449" name="Miax9449" type="STRING" />
  <field number="9564" name="Miax9564" type="STRING" />
  <field number="9565" name="Miax9565" type="STRING" />
  <field number="9624" name="Miax9624" type="STRING" />
  <field number="9732" name="Miax9732" type="STRING" />
  <field number="9946" name="Miax9946" type="STRING" />
 </fields>
</fix>
